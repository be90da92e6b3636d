"""One line of the table that `make bench` prints."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    measure: str
    measured: str
    """The figures behind the verdict, with their units."""
    target: str
    is_met: bool | None
    """None where it could not be measured; `measured` then says why."""
