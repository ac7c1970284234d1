"""One published figure beside ours."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["fitted", "derived", "out of sample"]


@dataclass(frozen=True)
class Figure:
    """`status` says how ours was reached: "fitted" to this figure, "derived" from other published
    figures, or predicted "out of sample". `tolerance` is absolute, or None where no match is
    expected. `note` gives the reason for a mismatch.
    """

    paper: str
    table: str
    item: str
    published: float
    ours: float
    status: Status
    tolerance: float | None = None
    note: str = ""

    @property
    def error(self) -> float:
        """Ours less the published figure."""
        return self.ours - self.published

    @property
    def matches(self) -> bool | None:
        """Whether the error is within the tolerance, or None if there is none."""
        return None if self.tolerance is None else bool(abs(self.error) <= self.tolerance)
