"""Synthetic streams that are labelled by a prompt, which the arm follows late."""

from functools import cache

import numpy as np

from host.recordings import Recording
from host.recordings.simulator import Forearm
from host.training import train

CLASSES = ("rest", "fist", "open", "flex")
RATE, PROMPT, REACTION, RECOIL_SAMPLES = 500, 1250, 200, 130
RECOIL = {"fist": "open", "open": "fist", "flex": "open"}


@cache
def prompted(take=0, repetitions=3, effort=1.0, channels=8, recoil=True):
    """Each gesture ends with a brief one of its opposite, as a real wrist swings back."""
    arm, pieces, labels, reps = Forearm(channels, RATE, 0, take), [], [], []
    for rep in range(1, repetitions + 1):
        for label, gesture in enumerate(CLASSES[1:], 1):
            for made, share, samples in (
                ("rest", 1, 600 + REACTION),
                (gesture, effort, PROMPT),
                (RECOIL[gesture] if recoil else "rest", 0.7, RECOIL_SAMPLES),
                ("rest", 1, 600),
            ):
                arm.perform(made, share)
                pieces.append(arm.read(samples))
            labels += [0] * 600 + [label] * PROMPT + [0] * (REACTION + 730)
        reps += [rep] * (len(labels) - len(reps))
    emg = np.concatenate(pieces)
    return Recording(emg, RATE, np.array(labels), np.array(reps), CLASSES, synthetic=True)


@cache
def trained():
    return train([prompted()])
