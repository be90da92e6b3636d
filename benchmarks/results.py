"""The table that `make bench` prints."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Self


class NotDone(Exception):
    """The services did not do the work that was timed, so the figure would mean nothing."""


@dataclass(frozen=True)
class Result:
    measure: str
    measured: str
    """The figures behind the verdict, with their units."""
    target: str
    is_met: bool | None
    """None where it could not be measured; `measured` then says why."""

    @property
    def row(self) -> str:
        verdict = {True: "met", False: "MISSED", None: "not measured"}[self.is_met]
        cells = (self.measure, self.measured, self.target, verdict)
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def table(results: Iterable[Result]) -> str:
    head = ["| measure | measured | target | result |", "|---|---|---|---|"]
    return "\n".join([*head, *(result.row for result in results)])


@dataclass(frozen=True)
class Ratio:
    """Of two figures that were taken in turns."""

    value: float
    """The median of each round's ratio, since the machine's speed drifts."""
    least: float
    most: float
    ours: float
    """A median, like `theirs`."""
    theirs: float

    @classmethod
    def of(cls, rounds: Sequence[tuple[float, float]]) -> Self:
        ratios = [ours / theirs for ours, theirs in rounds]
        ours, theirs = map(median, zip(*rounds, strict=True))
        return cls(median(ratios), min(ratios), max(ratios), ours, theirs)

    def __str__(self) -> str:
        return f"{self.value:.2f} times (rounds: {self.least:.2f} to {self.most:.2f})"


def require(is_so: bool, otherwise: str) -> None:
    if not is_so:
        raise NotDone(otherwise)
