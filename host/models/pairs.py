"""Classes that are several movements at once, such as `flex+pronate`."""

from collections.abc import Sequence

from host.models.layer import Layer, dense
from host.models.model import Model
from host.settings.decision import DecisionSettings, rest_class, still_classes


def parts_of(classes: Sequence[str]) -> list[list[int]]:
    """For each class, the class of each part of its name. Rest and `other` have no parts.

    Unless every part is a movement of its own, the class itself stands for each.
    """
    still = still_classes(classes, rest_class(classes, DecisionSettings()))
    moving = {name: label for label, name in enumerate(classes) if label not in still}
    found = []
    for label, name in enumerate(classes):
        names = [] if label in still else name.split("+")
        known = all(part in moving for part in names)
        found.append([moving[part] if known else label for part in names])
    return found


def movements_of(classes: Sequence[str]) -> list[int]:
    """The classes that are parts, in the order of their efforts."""
    return sorted({part for parts in parts_of(classes) for part in parts})


def has_pairs(classes: Sequence[str]) -> bool:
    return any(len(set(parts)) > 1 for parts in parts_of(classes))


def efforts_of(model: Model) -> Layer | None:
    """From one frame's standardised features to each movement's effort, where there are pairs."""
    if "pairs.weights" not in model.extras:
        return None
    return dense(model.extras["pairs.weights"], model.extras["pairs.bias"])
