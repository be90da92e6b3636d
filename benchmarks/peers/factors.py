"""The issuer data that the peers are given, resolved and in USD."""

from collections.abc import Iterable
from pathlib import Path

import orjson

from benchmarks.peers.job import Factors
from tonnage.events.positions import Snapshot
from tonnage.figures.holding import Holding
from tonnage.reference.reference import Reference


def write_factors(path: Path, reference: Reference, book: Iterable[Snapshot]) -> None:
    currencies = {line["instrument"]: line["currency"] for each in book for line in each["positions"]}
    rows = (_factors(reference, *held) for held in currencies.items())
    path.write_bytes(b"".join(orjson.dumps(row._asdict()) + b"\n" for row in rows))


def _factors(reference: Reference, instrument: str, currency: str) -> Factors:
    holding = Holding(instrument, reference, reference.methods["pcaf"], "USD")
    issuer, to_usd = holding.issuer, holding.rate(currency)
    assert to_usd is not None
    if issuer is None:
        return Factors(instrument, to_usd, None, None, None)
    emissions = issuer.emissions.scope12 if issuer.emissions else None
    revenue = holding.amount(issuer.revenue)
    intensity = emissions * 1e6 / revenue if emissions is not None and revenue else None
    return Factors(instrument, to_usd, holding.amount(issuer.value), emissions, intensity)
