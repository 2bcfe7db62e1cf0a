"""Classes that come in several variants, such as one for each turn of an armband."""

from codegen.reference.memory import Memory


def largest(memory: Memory, source: int, target: int, classes: int, variants: int) -> None:
    scores = memory.read(source, variants * classes)
    memory.write(target, scores.reshape(-1, variants, classes).max(axis=1))
