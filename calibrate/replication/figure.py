"""One published figure beside ours."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["fitted", "derived", "out of sample", "not computable"]
Reading = Literal["main", "alternative"]
OUTCOMES = ("met", "fitted", "differs", "differs as expected", "not computable")


@dataclass(frozen=True)
class Figure:
    """`status` says how ours was reached: "fitted" to this figure, "derived" from other published
    figures, or predicted "out of sample". `tolerance` is absolute, or None where no match is
    expected. `note` gives the reason for a mismatch. An "alternative" `reading` sets a second
    preset, or a second sense of the text, beside a figure that has a main row.
    """

    paper: str
    table: str
    item: str
    published: float
    ours: float
    status: Status
    tolerance: float | None = None
    note: str = ""
    preset: str = ""
    reading: Reading = "main"

    @property
    def error(self) -> float:
        """Ours less the published figure."""
        return self.ours - self.published

    @property
    def matches(self) -> bool | None:
        """Whether the error is within the tolerance, or None if there is none."""
        return None if self.tolerance is None else bool(abs(self.error) <= self.tolerance)

    @property
    def outcome(self) -> str:
        """One of `OUTCOMES`. A figure that helped to choose a value is never "met"."""
        if self.status == "not computable":
            return self.status
        if self.matches:
            return "fitted" if self.status == "fitted" else "met"
        return "differs as expected" if self.matches is None else "differs"
