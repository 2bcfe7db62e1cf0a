"""The `host` command."""

from host.terminal import Commands

main = Commands(
    "host",
    "host",
    "Record EMG, look at it, and train classifiers on it.",
    {
        "init": "Write myoforge.toml, optionally with a demo or a paper's preset.",
        "inspect": "Show how a recording reads and how good its signal is.",
        "train": "Train a classifier and report its accuracy.",
        "select": "Find the best few electrodes of an array.",
        "compare": "Compare models, features and subjects.",
        "record": "Record prompted gestures from a board.",
        "forget": "Undo what a board has learnt since it was given its model.",
        "studio": "Check, record, train and try a hand in the browser.",
        "datasets": "List and download public recordings.",
    },
)
