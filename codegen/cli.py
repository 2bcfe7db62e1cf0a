"""The `codegen` command."""

from host.terminal import Commands

main = Commands(
    "codegen",
    "codegen",
    "Turn a trained model into a board bundle, and put it on a board.",
    {
        "export": "Write the fixed-point table, kernels and firmware to out/board.",
        "flash": "Copy the bundle, or only a new model, to a board.",
    },
)
