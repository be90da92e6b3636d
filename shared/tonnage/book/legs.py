"""Routes a fund's line to its contents, and a member's line to its group's holding."""

from collections.abc import Iterator, Sequence, Set

import numpy as np

from tonnage.book.kernels import layout
from tonnage.book.kernels.compiled import Array
from tonnage.book.kernels.exact_sum import EXACT_SUM
from tonnage.book.listings import Listings
from tonnage.book.profiles import Profiles
from tonnage.book.slots import Account, Slots
from tonnage.book.tables import Arena, Table, each_once
from tonnage.reference.look_through import Spread, look_through
from tonnage.reference.reference import Reference, underlying_of


class Legs:
    def __init__(self, reference: Reference, slots: Slots, listings: Listings, profiles: Profiles) -> None:
        self.table = Arena(layout.LEG)
        self.pools = Table(EXACT_SUM)
        """Two sums for each slot that legs lead to: the exposure, and the amount owned."""
        self._reference = reference
        self._slots = slots
        self._listings = listings
        self._profiles = profiles
        self._spreads: dict[tuple[str, frozenset[str]], Spread] = {}

    def route(self, indexes: Array, accounts: Sequence[Account]) -> None:
        """Give legs to the open lines among `indexes` that need them and have none."""
        rows = self._slots.rows
        is_fund = self._profiles.table.rows["looked_through"][rows["profile"][indexes]]
        indexes = indexes[is_fund | (rows["member"][indexes] != 0)]
        indexes = each_once(indexes[rows["open"][indexes] & (rows["leg_count"][indexes] == 0)])
        lines = rows[indexes]
        for index, account_index, listing_index in zip(
            indexes.tolist(), lines["account"].tolist(), lines["instrument"].tolist(), strict=True
        ):
            account, id = accounts[account_index], self._listings.names[listing_index]
            weights = self.weights(id, account.view.method.look_through)
            self._attach(index, self._slots.find(account, list(weights)), list(weights.values()))

    def weights(self, instrument: str, classes: Sequence[str]) -> dict[str, float]:
        """Where one unit of a line ends up."""
        if self._reference.asset_class(instrument) not in classes:
            return {instrument: 1.0}
        key = (instrument, frozenset(classes))
        if key not in self._spreads:
            underlying = underlying_of(self._reference.instruments[instrument]) or instrument
            self._spreads[key] = look_through(self._reference, classes, underlying, instrument)
        return self._spreads[key].weights

    def detach(self, indexes: Array) -> None:
        """The lines must have been withdrawn."""
        rows = self._slots.rows
        for first, count in zip(
            rows["first_leg"][indexes].tolist(), rows["leg_count"][indexes].tolist(), strict=True
        ):
            self.table.release(first, count)
        rows["leg_count"][indexes] = 0

    def forget_spreads(self, compositions: Set[str], instruments: Set[str]) -> set[str]:
        """The funds whose routes pass these compositions, or these instruments that changed shape."""
        stale = [
            key
            for key, spread in self._spreads.items()
            if spread.compositions & compositions
            or spread.funds & instruments
            or spread.weights.keys() & instruments
        ]
        for key in stale:
            del self._spreads[key]
        return {fund for fund, _ in stale}

    def funds_containing(self, instruments: Set[str]) -> Iterator[str]:
        return (
            fund
            for (fund, _), spread in self._spreads.items()
            if not spread.weights.keys().isdisjoint(instruments)
        )

    def _attach(self, index: int, targets: Array, weights: list[float]) -> None:
        rows = self._slots.rows
        without_pool = targets[rows["pool"][targets] == layout.NONE]
        rows["pool"][without_pool] = self.pools.allocate(2 * len(without_pool)) + 2 * np.arange(
            len(without_pool)
        )
        first = self.table.allocate(len(targets))
        legs = self.table.rows[first : first + len(targets)]
        legs["target"], legs["weight"] = targets, weights
        rows["first_leg"][index], rows["leg_count"][index] = first, len(targets)
