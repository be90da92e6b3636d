"""How a holding's exposure comes about: its lines, the funds on the way, and netting."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from tonnage.analysis.explain_figure import known
from tonnage.book.groups import read_lines
from tonnage.book.ledger import Ledger
from tonnage.book.slots import Account
from tonnage.figures.holding import Holding
from tonnage.reference.look_through import unexplained
from tonnage.reference.reference import underlying_of

_MOST_ROUTES = 20
"""Nested funds can have exponentially many."""

Route = list[dict[str, Any]]


def lines_of(ledger: Ledger, account: Account, instrument: str) -> Iterator[dict[str, Any]]:
    """The lines that give the account its exposure: its own, its members', and those of funds."""
    indexes = ledger.open_lines(account)
    for index, id in zip(indexes.tolist(), ledger.instruments(indexes), strict=True):
        weight = ledger.legs.weights(id, account.view.method.look_through).get(instrument)
        if weight is None and id != instrument:
            continue
        slot, held = ledger.slots.rows[index], ledger.profiles.holding(id, account.view)
        (line,) = read_lines(ledger, alone := np.array([index], np.int32))
        amounts = {name: amount for name, amount in line.items() if name != "set_as_of"}
        if (worth := known(ledger.line_figures(alone)[0, -1])) != line["market_value"]:
            price = ledger.reference.prices[id].model_dump(include={"price", "currency", "as_of"})
            amounts |= {"market_value": worth, "sent_value": line["market_value"], "price": price}
        routes = _routes(ledger, account, id, instrument) if held.is_looked_through else iter(())
        yield {
            **amounts,
            "member": ledger.members.names[slot["member"]] or None,
            "valued_at": held.valued_at if held.valued_at in line else "market_value",
            "rate": held.rate(line["currency"]),
            "weight": weight or 0.0,
            "routes": list(islice(routes, _MOST_ROUTES)),
            "exposure": known(slot["exposure"] * (weight or 0.0)),
            "year_end_price": held.year_end_price if "quantity" in line else None,
            "owned": known(slot["owned"] * (weight or 0.0)),
        }


def issuer_netting(ledger: Ledger, account: Account, holding: Holding, index: int) -> list[dict[str, Any]]:
    """The instruments that are netted together with it, itself included. Empty if it stands alone."""
    if holding.method.net_per != "issuer" or not holding.is_invested:
        return []
    ring = [index]
    while (following := int(ledger.slots.rows["sibling"][ring[-1]])) != index:
        ring.append(following)
    rows = []
    for id in sorted(ledger.instruments(np.array(ring))):
        other = ledger.profiles.holding(id, account.view)
        is_netted = other.is_invested and other.is_sovereign == holding.is_sovereign
        if is_netted and (lines := list(lines_of(ledger, account, id))):
            rows.append({"instrument": id} | {name: _total(lines, name) for name in ("exposure", "owned")})
    return rows if len(rows) > 1 else []


def _total(lines: list[dict[str, Any]], name: str) -> float | None:
    amounts = [line[name] for line in lines]
    return None if None in amounts else math.fsum(amounts)


def _routes(ledger: Ledger, account: Account, fund: str, instrument: str) -> Iterator[Route]:
    """Each way from a fund down to the instrument. A step with no instrument is what stays on a fund."""
    reference, classes = ledger.reference, account.view.method.look_through
    pending: list[tuple[str, Route]] = [(fund, [])]
    while pending:
        id, route = pending.pop()
        if reference.asset_class(id) not in classes:
            yield route
            continue
        composition = reference.compositions.get(underlying_of(reference.instruments[id]) or id)
        constituents = (composition and composition.constituents) or []
        if id == instrument:
            yield [*route, {"instrument": None, "weight": unexplained(c["weight"] for c in constituents)}]
        pending += (
            (constituent["instrument"], [*route, dict(constituent)])
            for constituent in reversed(constituents)
            if instrument in ledger.legs.weights(constituent["instrument"], classes)
        )
