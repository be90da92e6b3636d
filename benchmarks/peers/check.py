"""Compares what a peer has published with what the engine has, wherever their definitions coincide."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from tonnage.events.positions import Snapshot
from tonnage.money import Rates, rate

TOLERANCE = 1e-9
"""Relative. The peers add floats, where the engine adds exactly."""

_VALUE, _ATTRIBUTION = "market_value", "attribution_factor"
_TOTAL, _FINANCED, _WACI = "total_value", "financed_emissions_scope12", "waci_scope12"
_LIKE_PCAF = {
    "pcaf": {_ATTRIBUTION, _FINANCED, _WACI},
    "zugerkb": {_ATTRIBUTION, _FINANCED, _WACI},
    "swisscanto": {_ATTRIBUTION, _FINANCED},
    "sfdr": {_ATTRIBUTION, _FINANCED},
}
"""The figures that a method defines as pcaf does, on the workload's book. Values are alike under all."""


class WrongResults(Exception):
    """Says how many figures differ, and gives the first."""


@dataclass(frozen=True)
class Published:
    """The last event of each key, as JSON."""

    portfolios: Mapping[bytes, bytes]
    positions: Mapping[bytes, bytes]


def check(peer: Published, engine: Published, book: Sequence[Snapshot], funds: set[str], rates: Rates) -> int:
    """Returns the number of figures compared. Raises WrongResults."""
    compared = wrong = 0
    first, names = "", set()
    for snapshot in book:
        for key, name, found, expected in _pairs(peer, engine, snapshot, funds, rates):
            compared += 1
            names.add(name)
            if not _agree(found, expected):
                wrong += 1
                first = first or f"{name} of {key.decode()} is {found}, and the engine has {expected}"
    if wrong:
        raise WrongResults(f"{wrong:,} of {compared:,} figures differ: {first}")
    if _WACI not in names:
        raise WrongResults("no portfolio of its book has figures that can all be compared")
    return compared


def _pairs(
    peer: Published, engine: Published, snapshot: Snapshot, funds: set[str], rates: Rates
) -> Iterator[tuple[bytes, str, Any, float | None]]:
    """A key, a figure's name, the peer's figure and the engine's."""
    portfolio = snapshot["portfolio"]
    instruments = [line["instrument"] for line in snapshot["positions"]]
    key = portfolio.encode()
    ours, theirs = orjson.loads(engine.portfolios[key]), orjson.loads(peer.portfolios.get(key, b"{}"))
    alike = _LIKE_PCAF.get(ours["method"], set())
    to_usd = rate(rates, ours["currency"], "USD")
    yield key, _TOTAL, theirs.get(_TOTAL, "missing"), ours["metrics"][_TOTAL] * to_usd
    if funds.isdisjoint(instruments):  # The peers do not look through a fund.
        for name in sorted(alike - {_ATTRIBUTION}):
            yield key, name, theirs.get(name, "missing"), ours["metrics"][name]

    of_a_line = [_VALUE, *sorted(alike - {_WACI})]
    for instrument in instruments:
        key = orjson.dumps((portfolio, instrument))
        if (
            key not in engine.positions
        ):  # Closed by a trade. Were the peer's still open, its total would tell.
            continue
        ours, theirs = orjson.loads(engine.positions[key]), orjson.loads(peer.positions.get(key, b"{}"))
        for name in [_VALUE] if instrument in funds else of_a_line:
            yield key, name, theirs.get(name, "missing"), ours[name]


def _agree(found: object, expected: float | None) -> bool:
    if expected is None or not isinstance(found, int | float):
        return found is None and expected is None
    return math.isclose(found, expected, rel_tol=TOLERANCE)
