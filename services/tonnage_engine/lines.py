"""Publishes lines on `tonnage.position-emissions`, and reads them back after a restart."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import orjson
from confluent_kafka import Message

from tonnage.book.book import Book
from tonnage.book.kernels.compiled import Array
from tonnage.book.line_events import line_keys, packed_events, packed_keys, read_moment
from tonnage.book.restorer import Restorer
from tonnage.moments import format_moment
from tonnage_engine.state import State
from tonnage_runtime import topics
from tonnage_runtime.bulk import publish_packed
from tonnage_runtime.loop import Assignment
from tonnage_runtime.outbox import new_id

_MOST_AT_ONCE = 2000
"""Few enough for their slots and their text to stay in the processor's cache."""


class Lines:
    """An open line's event is its stored form. A closed one leaves a marker in the state, for its `as_of`."""

    def __init__(self, book: Book, state: State) -> None:
        self._book, self._state = book, state

    def publish(self, indexes: Array) -> None:
        ledger = self._book.ledger
        rows = ledger.slots.rows
        is_open, accounts = rows["open"][indexes], rows["account"][indexes]
        partitions = self._state.owners(ledger.accounts)[accounts]
        for partition in np.flatnonzero(np.bincount(partitions)).tolist():
            mine = partitions == partition
            opened, closed = indexes[mine & is_open], indexes[mine & ~is_open]
            for start in range(0, len(opened), _MOST_AT_ONCE):
                chunk = opened[start : start + _MOST_AT_ONCE]
                keys, values = packed_keys(ledger, chunk), packed_events(ledger, chunk)
                publish_packed(self._state.outbox, topics.POSITION_EMISSIONS, partition, keys, values)
            if len(closed):
                self._close(partition, closed)
        rows["published"][indexes] = is_open

    def restore(self, assignment: Assignment, markers: Iterable[tuple[list[Any], Any]]) -> None:
        places = [(topics.POSITION_EMISSIONS, partition) for partition in assignment.partitions]
        restorer = Restorer(self._book)
        for chunk in assignment.reader.read_all(places):
            latest = dict(zip(map(Message.key, chunk), map(Message.value, chunk), strict=True))
            restorer.restore(opened := list(filter(None, latest.values())))
            if len(opened) < len(latest):
                rows, closed = self._find(
                    [orjson.loads(key or b"") for key, value in latest.items() if not value]
                )
                for field in ("open", "published", "units", "nanos"):
                    rows[field][closed] = 0
        markers = list(markers)
        rows, indexes = self._find([ids for ids, _ in markers])
        is_closed = ~rows["open"][indexes]
        for field in ("as_of", "set_as_of"):
            moments = np.array([read_moment(marker[field]) for _, marker in markers], np.int64)
            rows[field][indexes[is_closed]] = moments[is_closed]

    def _find(self, keys: list[list[str]]) -> tuple[Array, Array]:
        slots = self._book.ledger.slots
        indexes = slots.find(
            [self._book.portfolio(id) for id, _ in keys], [instrument for _, instrument in keys]
        )
        return slots.rows, indexes

    def _close(self, partition: int, indexes: Array) -> None:
        ledger = self._book.ledger
        rows = ledger.slots.rows[indexes]
        for row, instrument in zip(rows, ledger.instruments(indexes), strict=True):
            marker = {field: format_moment(int(row[field])) for field in ("as_of", "set_as_of")}
            self._state.write(
                partition, ("closed", ledger.accounts[row["account"]].id, instrument), orjson.dumps(marker)
            )
        keys = line_keys(ledger, indexes[rows["published"]])
        self._state.outbox.publish_many(
            topics.POSITION_EMISSIONS, partition, keys, [None] * len(keys), new_id()
        )
