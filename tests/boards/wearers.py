"""Real recordings, each cut into what is trained on and what comes later."""

from dataclasses import replace

from host.recordings import load

PEOPLE = {"biopatrec": 8, "3dc": 8, "myo-streams": 10, "unibo": 7}


def person(data, name, number):
    """(training, later) of one person, or of one day of Unibo's."""
    if name == "biopatrec":
        whole = load(data / name / f"{number}.mat", quiet=True)[0]
        return [
            replace(whole, emg=whole.emg[rows], label=whole.label[rows], rep=whole.rep[rows])
            for rows in (whole.rep < 3, whole.rep == 3)
        ]
    files = (
        ("day1", f"day{number + 1}") if name == "unibo" else (f"p{number}-train", f"p{number}-test")
    )
    return [load(data / name / f"{file}.npz", quiet=True)[0] for file in files]
