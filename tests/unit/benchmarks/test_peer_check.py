from typing import Any

import orjson
import pytest

from benchmarks.peers.check import Published, WrongResults, check
from tonnage.events.positions import Line, Snapshot

RATES = {"USD": 1.25}
SUMS = {"total_value": 1000.0, "financed_emissions_scope12": 30.0, "waci_scope12": 80.0}
LINE = {"market_value": 500.0, "attribution_factor": 1e-6, "financed_emissions_scope12": 30.0}
UNCOVERED = {**LINE, "financed_emissions_scope12": None}
BOOK = {
    "plain": ("pcaf", "USD", "A B"),
    "with_fund": ("pcaf", "USD", "A FUND"),
    "euro": ("allianz", "EUR", "A"),
}

Events = dict[str, dict[str, Any]]


def lines() -> Events:
    held = [(portfolio, each) for portfolio, (_, _, ids) in BOOK.items() for each in ids.split()]
    return {orjson.dumps(key).decode(): dict(UNCOVERED if key[1] == "B" else LINE) for key in held}


def right_peer() -> Events:
    return {"plain": dict(SUMS), "with_fund": dict(SUMS), "euro": {**SUMS, "total_value": 1250.0}, **lines()}


def published(events: Events) -> Published:
    encoded = {key.encode(): orjson.dumps(event) for key, event in events.items()}
    positions = {key: event for key, event in encoded.items() if key.startswith(b"[")}
    return Published({key: encoded[key] for key in encoded.keys() - positions.keys()}, positions)


def compare(peer: Events, portfolios: tuple[str, ...] = tuple(BOOK)) -> int:
    engine, book = lines(), []
    for portfolio in portfolios:
        method, currency, ids = BOOK[portfolio]
        engine[portfolio] = {"method": method, "currency": currency, "metrics": SUMS}
        held = [Line(instrument=each, market_value=1, currency="USD") for each in ids.split()]
        book.append(Snapshot(type="snapshot", portfolio=portfolio, as_of=0, positions=held))
    return check(published(peer), published(engine), book, {"FUND"}, RATES)


def test_a_peer_that_differs_only_by_rounding_passes() -> None:
    peer = right_peer()
    peer["plain"]["waci_scope12"] *= 1 + 1e-12
    assert compare(peer) == 16


@pytest.mark.parametrize(
    ("key", "figure"),
    [
        *(("plain", figure) for figure in SUMS),
        *(('["plain","A"]', figure) for figure in LINE),
        ("with_fund", "total_value"),
        ('["with_fund","A"]', "attribution_factor"),
        ("euro", "total_value"),
        ('["euro","A"]', "market_value"),
    ],
)
@pytest.mark.parametrize("factor", [1 + 1e-6, None])
def test_one_wrong_or_null_figure_is_caught_and_named(key: str, figure: str, factor: float | None) -> None:
    peer = right_peer()
    peer[key][figure] = factor and peer[key][figure] * factor
    with pytest.raises(WrongResults) as caught:
        compare(peer)
    assert str(caught.value).startswith(f"1 of 16 figures differ: {figure} of {key}")


def test_missing_data_must_not_count_as_zero() -> None:
    peer = right_peer()
    peer['["plain","B"]']["financed_emissions_scope12"] = 0.0
    with pytest.raises(WrongResults, match="the engine has None"):
        compare(peer)


@pytest.mark.parametrize("key", ["plain", '["plain","B"]'])
def test_an_event_that_was_never_published_is_caught(key: str) -> None:
    peer = right_peer()
    del peer[key]
    with pytest.raises(WrongResults, match="is missing"):
        compare(peer)


def test_figures_with_another_definition_are_left_out() -> None:
    peer = right_peer()
    for key in ("with_fund", '["with_fund","FUND"]', "euro", '["euro","A"]'):
        peer[key]["financed_emissions_scope12"] = 0.0
    compare(peer)


def test_a_book_on_which_only_values_can_be_compared_does_not_pass() -> None:
    with pytest.raises(WrongResults, match="no portfolio"):
        compare(right_peer(), ("with_fund", "euro"))
