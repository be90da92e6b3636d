"""Applies the messages of the position topics to the book."""

from dataclasses import dataclass, field
from typing import cast

import numpy as np
from confluent_kafka import Message

from tonnage.book.book import Book
from tonnage.book.kernels import layout
from tonnage.book.kernels.compiled import Array
from tonnage.book.outcomes import REFUSALS, outcome_alerts, stale_snapshot_alert
from tonnage.errors import InputError
from tonnage.events.positions import Position, Snapshot, add_up_lots, parse_position
from tonnage_engine.parts import Parts
from tonnage_engine.refusals import Refusals, portfolio_of
from tonnage_engine.state import State
from tonnage_engine.trade_ids import TradeIds
from tonnage_runtime import topics
from tonnage_runtime.loop import Run

_SCANNED_AT_ONCE = 1000


@dataclass
class _Stretch:
    """The events of a run from `start` up to the next snapshot, by their places in the run."""

    start: int
    parsed: dict[int, Position] = field(default_factory=dict)
    """The sets and trades that the scanner left to pydantic."""
    refused: dict[int, tuple[str, str]] = field(default_factory=dict)
    """The portfolio and the reason."""


class Intake:
    def __init__(
        self, book: Book, state: State, parts: Parts, trade_ids: TradeIds, refusals: Refusals
    ) -> None:
        self._book, self._state, self._parts, self._trade_ids = book, state, parts, trade_ids
        self._refusals, self._outbox = refusals, state.outbox

    def take(self, run: Run, now: float) -> None:
        """The compiled scanner reads what it can, and pydantic the rest. Order is kept across both."""
        messages = run.messages
        changes = self._scan(messages)
        accounts = self._book.ledger.accounts
        is_read = changes["kind"] != layout.UNREAD
        is_ours = is_read.copy()
        is_ours[is_read] = self._state.owners(accounts)[changes["account"][is_read]] == run.partition
        stretch = _Stretch(0)
        for n in np.flatnonzero(~is_ours).tolist():
            portfolio, event = (
                (accounts[changes["account"][n]].id, None) if is_read[n] else _parse(messages[n])
            )
            if portfolio is None:
                self._outbox.refuse(messages[n], str(event))
            elif (owner := self._state.owner(portfolio)) != run.partition:
                self._outbox.forward(messages[n], topics.FORWARDED_POSITIONS, owner, portfolio)
            elif isinstance(event, InputError):
                stretch.refused[n] = portfolio, str(event)
            elif event and event.get("type") == "snapshot":
                self._apply(run, changes, stretch, is_ours[:n], now)
                self._take_snapshot(messages[n], cast(Snapshot, event), now)
                stretch = _Stretch(n)
            else:
                stretch.parsed[n], is_ours[n] = cast(Position, event), True
        self._apply(run, changes, stretch, is_ours, now)

    def _scan(self, messages: list[Message]) -> Array:
        """A few at a time, so that their text stays in the processor's cache."""
        changes = np.zeros(len(messages), layout.CHANGE)
        for start in range(0, len(messages), _SCANNED_AT_ONCE):
            values = [
                value or b"" for value in map(Message.value, messages[start : start + _SCANNED_AT_ONCE])
            ]
            self._book.scan(values, changes[start : start + _SCANNED_AT_ONCE])
        return changes

    def _apply(self, run: Run, changes: Array, stretch: _Stretch, is_ours: Array, now: float) -> None:
        ledger, places = self._book.ledger, stretch.start + np.flatnonzero(is_ours[stretch.start :])
        if stretch.parsed:
            changes[list(stretch.parsed)] = self._book.changes(list(stretch.parsed.values()))
        changes = changes if len(places) == len(changes) else changes.take(places)
        if len(changes):
            ledger.apply(changes)
            self._trade_ids.remember(run.partition, changes, now)
            self._raise_alerts(changes)
        concerned = self._refusals.concerned(
            changes, [portfolio for portfolio, _ in stretch.refused.values()]
        )
        followed = dict(zip(places[concerned].tolist(), changes[concerned], strict=True))
        for n in sorted(followed.keys() | stretch.refused.keys()):
            if n in stretch.refused:
                self._refusals.refuse(run.messages[n], *stretch.refused[n])
                continue
            portfolio, outcome = ledger.accounts[followed[n]["account"]].id, int(followed[n]["outcome"])
            if outcome in REFUSALS:
                self._refusals.refuse(run.messages[n], portfolio, REFUSALS[outcome])
            else:
                is_trade = followed[n]["kind"] == layout.TRADE
                self._refusals.follow(run.messages[n], portfolio, outcome <= layout.LATE_TRADE, is_trade)

    def _raise_alerts(self, changes: Array) -> None:
        ledger = self._book.ledger
        unusual = np.flatnonzero(
            (changes["outcome"] != layout.APPLIED) & (changes["outcome"] < layout.REPEATED)
        )
        portfolios = [ledger.accounts[n].id for n in changes["account"][unusual].tolist()]
        instruments, outcomes = (
            ledger.instruments(changes["slot"][unusual]),
            changes["outcome"][unusual].tolist(),
        )
        for alert in outcome_alerts(zip(portfolios, instruments, outcomes, strict=True)):
            self._outbox.alert(alert)

    def _take_snapshot(self, message: Message, snapshot: Snapshot, now: float) -> None:
        portfolio, as_of, lots = snapshot["portfolio"], snapshot["as_of"], snapshot["positions"]
        parts = []
        try:
            if snapshot.get("parts", 1) > 1:
                shape = (snapshot["parts"], as_of)
                parts = self._parts.add(
                    message, portfolio, f"snapshot {snapshot['id']}", snapshot["part"], shape, now
                )
                if not parts:
                    return
                whole = (cast(Snapshot, parse_position(part["text"].encode())) for part in parts)
                lots = [lot for part in whole for lot in part["positions"]]
            lines = add_up_lots(lots)
        except InputError as error:
            if parts:
                self._parts.refuse(portfolio, parts, str(error))
            else:
                self._refusals.refuse(message, portfolio, str(error))
            return
        outcomes = self._book.replace(portfolio, lines, as_of)
        if outcomes is None:
            self._outbox.alert(stale_snapshot_alert(portfolio))
            self._refusals.follow(message, portfolio, is_applied=False, is_trade=False)
        else:
            self._refusals.clear(portfolio)
        for alert in outcome_alerts((portfolio, id, outcome) for id, outcome in (outcomes or {}).items()):
            self._outbox.alert(alert)


def _parse(message: Message) -> tuple[str | None, Position | Snapshot | InputError]:
    """The event or what is wrong with it, and its portfolio if that can be made out."""
    try:
        event = parse_position(message.value())
    except InputError as error:
        return portfolio_of(message), error
    return event["portfolio"], event
