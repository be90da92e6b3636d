"""A seeded, fictional book and the events that trade on it."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import orjson

from tonnage.events.fields import Record
from tonnage.events.positions import Line, Snapshot
from tonnage.events.provider import ProviderRecord
from tonnage.events.reference import Composition, Constituent, Instrument, Portfolio
from tonnage.methods.catalogue import shipped_methods
from tonnage.moments import parse_moment
from tonnage_cli.demo.universe import PROVIDER, generate_universe

_OPENING = datetime(2025, 12, 31, 8, tzinfo=UTC)
_FUNDS, _FUND_SIZE = 10, 200

Event = tuple[bytes, bytes]
"""A key and a value for `tonnage.positions`."""


@dataclass(frozen=True)
class Size:
    portfolios: int = 1000
    lines: int = 1000
    """In each portfolio."""
    issuers: int = 20_000


class Workload:
    """All seven methods in turn; every tenth portfolio holds a fund; a fifth of the lines are bonds."""

    def __init__(self, size: Size, seed: int = 1) -> None:
        rng = random.Random(seed)
        self._rng = np.random.default_rng(seed)
        self._sent = 0
        universe = generate_universe(rng, size.issuers, _OPENING.year)
        self.size, self.companies = size, universe.companies
        self.records: list[Record] = list(universe.records)
        for number in range(_FUNDS):
            held = rng.sample(universe.companies, _FUND_SIZE)
            weights = [Constituent(instrument=company.share, weight=1 / _FUND_SIZE) for company in held]
            self.records.append(Composition(composition=f"FUND-{number}", constituents=weights))
            self.records.append(Instrument(instrument=f"FUND-{number}", asset_class="fund"))
        methods = list(shipped_methods())
        self.snapshots: list[Snapshot] = []
        for number in range(size.portfolios):
            id = f"P{number:05}"
            self.records.append(Portfolio(portfolio=id, method=methods[number % len(methods)]))
            lines = [
                Line(
                    instrument=company.bond if rng.random() < 0.2 else company.share,
                    market_value=round(rng.uniform(1e4, 5e6), 2),
                    currency=company.currency,
                )
                for company in rng.sample(universe.companies, size.lines)
            ]
            if number % 10 == 0:
                lines[-1] = _fund_line(number)
            opening = parse_moment(_OPENING.isoformat())
            self.snapshots.append(Snapshot(type="snapshot", portfolio=id, as_of=opening, positions=lines))

    def events(self, count: int) -> Iterator[Event]:
        """Keys and values: half sets and half trades, each with a time of its own.

        Trading is skewed: the busiest tenth of the portfolios get about a third of it.
        """
        books = (self._rng.random(count) ** 2 * len(self.snapshots)).astype(int).tolist()
        places, amounts = (
            self._rng.random(count).tolist(),
            self._rng.uniform(1e4, 5e6, count).round(2).tolist(),
        )
        for book, place, amount in zip(books, places, amounts, strict=True):
            self._sent += 1
            snapshot = self.snapshots[book]
            line = snapshot["positions"][int(place * len(snapshot["positions"]))]
            event: dict[str, object] = {"portfolio": snapshot["portfolio"], **line, "market_value": amount}
            event["as_of"] = _OPENING + timedelta(milliseconds=self._sent)
            if self._sent % 2:
                event |= {
                    "type": "trade",
                    "id": f"T{self._sent}",
                    "market_value": round(amount / 50 - 5e4, 2),
                }
            yield snapshot["portfolio"].encode(), orjson.dumps(event, option=orjson.OPT_UTC_Z)

    def set_line(self, portfolio: str, instrument: str, market_value: float) -> Event:
        """Later than every event so far."""
        self._sent += 1
        event = {
            "portfolio": portfolio,
            **Line(instrument=instrument, market_value=market_value, currency="USD"),
            "as_of": _OPENING + timedelta(milliseconds=self._sent),
        }
        return portfolio.encode(), orjson.dumps(event, option=orjson.OPT_UTC_Z)

    def book(self) -> Iterator[Event]:
        return (_snapshot(each["portfolio"], each["positions"]) for each in self.snapshots)

    def more_portfolios(self, count: int) -> list[Portfolio]:
        methods, first = list(shipped_methods()), len(self.snapshots)
        numbers = range(first, first + count)
        return [Portfolio(portfolio=f"P{n:05}", method=methods[n % len(methods)]) for n in numbers]

    def more_book(self, portfolios: Iterable[Portfolio]) -> Iterator[Event]:
        """Drawn like the book's own, but faster, and never all in memory."""
        rng, count = np.random.default_rng(0), self.size.lines
        choices = [((each.share, each.bond), each.currency) for each in self.companies]
        for number, portfolio in enumerate(portfolios):
            held = [choices[n] for n in rng.choice(len(choices), count, replace=False).tolist()]
            bonds, values = (rng.random(count) < 0.2).tolist(), rng.uniform(1e4, 5e6, count).round(2).tolist()
            lines: list[Line] = [
                {"instrument": instruments[is_bond], "market_value": value, "currency": currency}
                for (instruments, currency), is_bond, value in zip(held, bonds, values, strict=True)
            ]
            if number % 10 == 0:
                lines[-1] = _fund_line(number)
            yield _snapshot(portfolio.portfolio, lines)


def extra_issuer(id: str, tonnes: float, is_reported: bool = False) -> tuple[ProviderRecord, Instrument]:
    """An industrial company with a million dollars of revenue, and its share, which has the same id.

    Only reported emissions enter the estimates for other companies.
    """
    stated = ProviderRecord(
        issuer=id,
        provider=PROVIDER,
        year=_OPENING.year,
        nace="28.11",
        currency="USD",
        evic=1e10,
        revenue=1e6,
        scope1=tonnes,
        scope2=0,
        emissions_source="reported" if is_reported else "estimated",
    )
    return stated, Instrument(instrument=id, issuer=id, asset_class="equity")


def _fund_line(portfolio: int) -> Line:
    return Line(instrument=f"FUND-{portfolio // 10 % _FUNDS}", market_value=2e7, currency="USD")


def _snapshot(portfolio: str, lines: list[Line]) -> Event:
    """With the fields that `tonnage load` sends."""
    event = {"type": "snapshot", "portfolio": portfolio, "as_of": _OPENING, "id": f"opening-{portfolio}"}
    return portfolio.encode(), orjson.dumps(
        {**event, "part": 1, "parts": 1, "positions": lines}, option=orjson.OPT_UTC_Z
    )
