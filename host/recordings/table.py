"""A table's column, as a reader hands it over."""

from dataclasses import dataclass

from host.recordings.column_names import Role
from host.recordings.recording import Array


@dataclass(eq=False)
class Column:
    """Numbers, or where `texts` is set, indices into it.

    `role` and `rate` are what a device's header states. `fault` describes the first cell that
    is no number, which matters only if the column turns out to be EMG.
    """

    name: str
    values: Array
    unit: str = ""
    role: Role | None = None
    rate: float | None = None
    texts: list[str] | None = None
    fault: str = ""
    number: int = 0

    @property
    def title(self) -> str:
        return self.name or f"column {self.number}"

    @property
    def numeric(self) -> bool:
        return self.texts is None and self.values.dtype.kind in "iuf"
