"""The data alerts that stand against a portfolio as it is now."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tonnage.book.kernels.compiled import Array
from tonnage.book.ledger import Ledger
from tonnage.book.slots import Account
from tonnage.data_alerts import MOST_LISTED, DataAlert, name_some
from tonnage.figures.holding import Holding
from tonnage.figures.terms import lacking_rates
from tonnage.issuers.validity import is_unit_error, move_alert
from tonnage.money import missing_rates
from tonnage.reference.reference import underlying_of

TOP_CONTRIBUTORS = 100


def review(ledger: Ledger, account: Account) -> list[DataAlert]:
    """This reads the whole portfolio, so a live system does it beside the figures and not with them."""
    rows, profiles = ledger.slots.rows, ledger.profiles.table.rows
    held = ledger.holdings(account)
    held = held[rows["net"][held] > 0]
    held = held[np.argsort(-rows["net"][held], kind="stable")]
    profile, owned = profiles[rows["profile"][held]], rows["net_owned"][held]
    is_oversized = rows["stake"][held] > profile["ceiling"]
    financed = np.where(is_oversized, 0, owned * profile["financed"])
    top = np.argsort(-financed, kind="stable")[:TOP_CONTRIBUTORS]
    ranks = {id: n for n, id in enumerate(ledger.instruments(held[top[financed[top] > 0]]), start=1)}
    doubtful = [
        ledger.profiles.holding(id, account.view) for id in ledger.instruments(held[profile["doubtful"]])
    ]
    return [
        *_missing_rates(ledger, account, doubtful),
        *_missing_compositions(ledger, account, doubtful),
        *_unknown_issuers(account, doubtful),
        *_oversized(ledger, account, held[is_oversized]),
        *_moves(account, doubtful, ranks),
    ]


def _missing_rates(ledger: Ledger, account: Account, doubtful: list[Holding]) -> Iterator[DataAlert]:
    needed_by: defaultdict[str, dict[str, None]] = defaultdict(dict)
    rows, lines = ledger.slots.rows, ledger.open_lines(account)
    lines = lines[np.isnan(rows["value"][lines] + rows["exposure"][lines])]
    for id, code in zip(ledger.instruments(lines), rows["currency"][lines].tolist(), strict=True):
        for currency in missing_rates(
            ledger.reference.rates, ledger.currencies.names[code], account.view.currency
        ):
            needed_by[currency][id] = None
    if doubtful:
        holdings = ledger.profiles.holdings([holding.id for holding in doubtful], account.view)
        for currency, lacking in lacking_rates(holdings).items():
            needed_by[currency] |= dict.fromkeys(lacking)
    for currency, ids in sorted(needed_by.items()):
        yield DataAlert(
            kind="missing_rate",
            message=f"{account.id}: there is no rate for {currency}, so the figures that need it are "
            f"uncovered or null: {name_some(list(ids))}",
            portfolio=account.id,
            currency=currency,
            instruments=tuple(ids)[:MOST_LISTED],
        )


def _missing_compositions(ledger: Ledger, account: Account, doubtful: list[Holding]) -> Iterator[DataAlert]:
    uses = {
        underlying_of(holding.instrument) or "": f"{holding.id} is uncovered"
        for holding in doubtful
        if holding.is_looked_through
    }
    if account.benchmark:
        uses[account.benchmark.id] = "the benchmark has no figures"
    for composition, effect in uses.items():
        if composition not in ledger.reference.compositions:
            message = f"{account.id}: there is no composition {composition}, so {effect}"
            yield DataAlert(
                kind="missing_composition", message=message, portfolio=account.id, composition=composition
            )


def _unknown_issuers(account: Account, doubtful: list[Holding]) -> Iterator[DataAlert]:
    if ids := [holding.id for holding in doubtful if holding.is_unknown]:
        yield DataAlert(
            kind="unknown_issuer",
            message=f"{account.id}: no issuer data for {len(ids):,} of its holdings, "
            f"largest first: {name_some(ids)}",
            portfolio=account.id,
            instruments=tuple(ids[:MOST_LISTED]),
        )


def _oversized(ledger: Ledger, account: Account, indexes: Array) -> Iterator[DataAlert]:
    for id, row in zip(ledger.instruments(indexes), ledger.slots.rows[indexes], strict=True):
        value = ledger.profiles.table.rows["ceiling"][row["profile"]]
        yield DataAlert(
            kind="exposure_exceeds_value",
            message=f"{account.id}: the exposure to {id}, {row['stake']:,.0f} "
            f"{account.view.currency}, is above the company's whole value of {value:,.0f}, "
            "so it is left out of the figures that use ownership",
            portfolio=account.id,
            issuer=ledger.reference.issuer_of(id),
            instruments=(id,),
        )


def _moves(account: Account, doubtful: list[Holding], ranks: dict[str, int]) -> Iterator[DataAlert]:
    seen = set()
    for holding in sorted(doubtful, key=lambda holding: ranks.get(holding.id, TOP_CONTRIBUTORS + 1)):
        rank = ranks.get(holding.id)
        for move in holding.issuer.moves if holding.issuer else ():
            if (rank or is_unit_error(move)) and move not in seen:
                seen.add(move)
                yield move_alert(move, account.id, rank)
