"""What the Python peers share. It runs in their environments, so it imports nothing of Tonnage's."""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import orjson

PAUSE_MS = 900_000
"""A peer is paused while the others run, and none of its timeouts may take that for a failure."""

LIBRDKAFKA_CONSUMER = {
    "session.timeout.ms": PAUSE_MS,
    "max.poll.interval.ms": PAUSE_MS,
    "socket.timeout.ms": 300_000,
    "socket.nagle.disable": True,
    "isolation.level": "read_committed",
    "fetch.wait.max.ms": 100,
    "fetch.queue.backoff.ms": 5,
    "queued.min.messages": 200_000,
}
LIBRDKAFKA_PRODUCER = {
    "compression.type": "lz4",
    "linger.ms": 20,
    "retry.backoff.ms": 2,
    "socket.nagle.disable": True,
    "queue.buffering.max.messages": 500_000,
}

Event = dict[str, Any]
Sums = list[float]
"""Events, total value, financed emissions, value times intensity, and the value that has an intensity."""

NO_SUMS: Sums = [0, 0.0, 0.0, 0.0, 0.0]


class Arguments(NamedTuple):
    """A peer's command line."""

    kafka: str
    group: str
    source: str
    positions: str
    portfolios: str
    partitions: str
    instruments: str
    """A file with a `Factors` on each line, as a JSON object."""


class Factors(NamedTuple):
    """An instrument with its issuer's data under the method pcaf. None means missing."""

    instrument: str
    to_usd: float
    """USD per unit of the currency that it is held in."""
    company_value: float | None
    """In USD."""
    emissions: float | None
    """Scope 1+2, in tCO2e."""
    intensity: float | None
    """In tCO2e per million USD of revenue."""


def read_arguments() -> Arguments:
    return Arguments(*sys.argv[1:])


def read_factors(path: str) -> dict[str, Factors]:
    rows = (Factors(**orjson.loads(line)) for line in Path(path).read_bytes().splitlines())
    return {row.instrument: row for row in rows}


def apply_event(event: Event, old: float, sums: Sums, factors: Factors) -> tuple[Event, Sums]:
    """The line's figures and its portfolio's sums, after an event on a line that was worth `old`."""
    _, to_usd, company_value, emissions, intensity = factors
    new = event["market_value"] + old if event.get("type") == "trade" else event["market_value"]
    events, total, financed, weighted, weight = sums
    # A short line counts only in the total value.
    exposure = new * to_usd if new > 0 else 0.0
    change = exposure - old * to_usd if old > 0 else exposure
    attribution = owned = None
    if company_value:
        if exposure:
            attribution = exposure / company_value
        if emissions is not None:
            owned = attribution and attribution * emissions
            financed += change / company_value * emissions
    if intensity is not None:
        weighted += change * intensity
        weight += change
    line = {
        "portfolio": event["portfolio"],
        "instrument": event["instrument"],
        "as_of": event["as_of"],
        "market_value": new,
        "attribution_factor": attribution,
        "financed_emissions_scope12": owned,
    }
    return line, [events + 1, total + (new - old) * to_usd, financed, weighted, weight]


def line_key(line: Event) -> bytes:
    """As the engine's."""
    return orjson.dumps((line["portfolio"], line["instrument"]))


def portfolio_figures(sums: Sums) -> Event:
    events, total, financed, weighted, weight = sums
    return {
        "events": events,
        "total_value": total,
        "financed_emissions_scope12": financed,
        "waci_scope12": weighted / weight if weight > 0 else None,
    }
