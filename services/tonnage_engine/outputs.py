"""Settles the book after a change, and writes everything that follows from it."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from tonnage.book.book import Book
from tonnage.book.groups import own_lines, read_lines
from tonnage.book.kernels.compiled import Array
from tonnage.book.ledger import Ledger
from tonnage.book.slots import Account
from tonnage_engine.exports import Exports
from tonnage_engine.lines import Lines
from tonnage_engine.members import Members
from tonnage_engine.portfolios import Portfolios
from tonnage_engine.refusals import Refusals
from tonnage_engine.reviews import Reviews
from tonnage_engine.state import State
from tonnage_engine.watched import Watched

_MOST_NAMED = 10


class Outputs:
    def __init__(
        self, book: Book, state: State, members: Members, watched: Watched, refusals: Refusals
    ) -> None:
        self.lines = Lines(book, state)
        self.portfolios = Portfolios(book, state, watched, refusals)
        self.exports = Exports(book, state.outbox)
        self._reviews = Reviews(book, state.outbox)
        self._book, self._members = book, members

    def publish(
        self,
        cause: str,
        version: int,
        instant: Callable[[int], float],
        timestamp: int = 0,
        special: Mapping[Account, str] | None = None,
    ) -> None:
        """`special` has the portfolios with a cause of their own. `timestamp` is the events', 0 for data."""
        self.portfolios.watched.attach()
        ledger, settled = self._book.ledger, self._book.settle()
        rows = ledger.slots.rows
        is_own = rows["member"][settled.lines] == 0
        moved = settled.lines[rows["moved"][settled.lines]]
        self.lines.publish(settled.lines[is_own])
        self._members.store(settled.lines[~is_own])
        rows["moved"][moved] = False

        by_account = _by_account(ledger, moved)
        causes: dict[Account, dict[str, Any]] = {}
        for account in settled.portfolios:
            lines, named = by_account.get(account.index) or (moved[:0], [])
            own_cause = "benchmark" if account in settled.by_benchmark_alone else cause
            if account.id in self.portfolios.refusals.changed and not len(lines):
                own_cause = "refusal"
            causes[account] = {
                "cause": (special or {}).get(account, own_cause),
                "lines_changed": len(lines),
                "instruments": named,
                "data_version": version,
            }
            self._pass_to_groups(account, lines, timestamp)
        published = self.portfolios.publish(settled.portfolios, causes, instant)
        self.portfolios.refusals.changed.clear()
        self.exports.note(settled.portfolios)
        self._reviews.note(published if cause == "restore" else settled.portfolios)

    def release(self, partitions: set[int], accounts: list[Account]) -> None:
        self.portfolios.release(partitions)
        self.exports.release(accounts)
        self._reviews.release(accounts)

    def regroup(self) -> None:
        """After portfolios' definitions changed."""
        for account in self._book.portfolios.values():
            self._pass_to_groups(account, np.zeros(0, np.int32), 0)

    def finish(self) -> None:
        """Once for each turn of the loop."""
        self.exports.send()
        self._reviews.run()
        self.portfolios.save()

    def _pass_to_groups(self, account: Account, moved: Array, timestamp: int) -> None:
        standing, groups = self.portfolios.standing(account), self._book.reference.groups_of(account.id)
        if not groups and not standing.groups:
            return
        ledger = self._book.ledger
        for group in sorted(groups ^ standing.groups):
            lines = own_lines(ledger, account) if group in groups else []
            self._members.send(group, account, lines, True, timestamp)
        if lines := read_lines(ledger, moved[ledger.slots.rows["member"][moved] == 0]):
            for group in sorted(groups & standing.groups):
                self._members.send(group, account, lines, False, timestamp)
        if groups != standing.groups:
            self.portfolios.set_groups(account, groups)


def _by_account(ledger: Ledger, indexes: Array) -> dict[int, tuple[Array, list[str]]]:
    """Each account's lines, and the instruments of the first few."""
    if not len(indexes):
        return {}
    accounts = ledger.slots.rows["account"][indexes]
    order = accounts.argsort(kind="stable")
    accounts, indexes = accounts[order], indexes[order]
    bounds = np.concatenate([[0], (accounts[1:] != accounts[:-1]).nonzero()[0] + 1, [len(order)]])
    starts, ends = bounds[:-1], bounds[1:]
    is_named = np.arange(len(order)) - starts.repeat(ends - starts) < _MOST_NAMED
    names = iter(ledger.instruments(indexes[is_named]))
    return {
        account: (indexes[start:end], list(islice(names, min(end - start, _MOST_NAMED))))
        for account, start, end in zip(accounts[starts].tolist(), starts.tolist(), ends.tolist(), strict=True)
    }
