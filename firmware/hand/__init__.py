"""From a decision to a command per joint. The host's reference runs `joints` and `switches` too."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class micropython:
    """For the host. MicroPython's compiler acts on `@micropython.native` by its name alone."""

    @staticmethod
    def native(function: "Any") -> "Any":
        return function
