"""Puts published lines back into a book, without a Python object for each field."""

from collections.abc import Callable, Sequence

import numpy as np
import orjson

from tonnage.book.book import Book
from tonnage.book.kernels import layout, line_reader
from tonnage.book.kernels.compiled import Array
from tonnage.book.kernels.values import PADDING
from tonnage.book.line_events import put_back, restore_lines
from tonnage.book.tables import PairMap, join_texts


class Restorer:
    """It has the effect of `restore_lines`, to which it leaves the events that are out of the ordinary."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._codes = [PairMap(), PairMap(), PairMap(), book.ledger.texts.shared]
        """For each piece of an event, by its hash."""

    def restore(self, values: Sequence[bytes]) -> None:
        """One event for each line."""
        book, ledger = self._book, self._book.ledger
        text, ends = join_texts(values, PADDING)
        changes, lines = np.zeros(len(values), layout.CHANGE), np.empty(len(values), line_reader.READ)
        line_reader.read_lines(text, ends, changes, lines, np.zeros(1, np.uintp))
        if len(unread := np.flatnonzero(changes["kind"] == layout.UNREAD)):
            restore_lines(book, [orjson.loads(values[n]) for n in unread.tolist()])
            read = np.flatnonzero(changes["kind"] != layout.UNREAD)
            changes, lines = changes.take(read), lines.take(read)

        def find(piece: int, create: Callable[[list[bytes]], Sequence[int] | Array]) -> Array:
            return self._codes[piece].find(
                lines["hashes"][:, piece],
                lambda new: create([text[a:b].tobytes() for a, b in lines["spans"][new, piece].tolist()]),
            )

        changes["account"] = find(
            line_reader.PORTFOLIO, lambda texts: [book.portfolio(id).index for id in map(orjson.loads, texts)]
        )
        changes["instrument"] = find(
            line_reader.INSTRUMENT, lambda texts: ledger.listings.find(list(map(orjson.loads, texts)))
        )
        changes["currency"] = find(
            line_reader.CURRENCY, lambda texts: [ledger.currencies[name] for name in map(orjson.loads, texts)]
        )
        descriptions = find(line_reader.DESCRIPTION, lambda texts: ledger.texts.add(texts)[0])
        put_back(ledger, changes, lines["set_as_of"], lines["figures"], descriptions)
