"""The holdings that a method's screens exclude, and why."""

from collections.abc import Iterable
from typing import Any

from tonnage.book.kernels.compiled import Array
from tonnage.book.ledger import Ledger
from tonnage.book.slots import Account
from tonnage.figures.sustainability import reasons_for_each

Row = dict[str, Any]


def exclusions(ledger: Ledger, account: Account) -> list[Row]:
    """Largest first. Their exposures make up `excluded_share`."""
    return largest_first(excluded_among(ledger, account, ledger.holdings(account)).values())


def excluded_among(ledger: Ledger, account: Account, indexes: Array) -> dict[int, Row]:
    """By slot."""
    exposures = ledger.sums_by_holding(indexes, ["excluded_value"])[:, 0]
    indexes, exposures = indexes[exposures > 0], exposures[exposures > 0]
    ids, rows = ledger.instruments(indexes), {}
    reasons = reasons_for_each(ledger.profiles.holdings(ids, account.view)) if ids else []
    for index, id, exposure, why in zip(indexes.tolist(), ids, exposures.tolist(), reasons, strict=True):
        holding = ledger.profiles.holding(id, account.view)
        about = {"instrument": id, "name": holding.name, "issuer": holding.issuer_id}
        rows[index] = {**about, "exposure": exposure, "reasons": why}
    return rows


def largest_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (-row["exposure"], row["instrument"]))
