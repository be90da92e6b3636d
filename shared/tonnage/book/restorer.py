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

_UNUSUAL = 0


class Restorer:
    """It has the effect of `restore_lines`, to which it leaves the events that are out of the ordinary."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._codes = [PairMap() for _ in range(4)]
        """For each piece of an event, by its hash."""

    def restore(self, values: Sequence[bytes]) -> None:
        """One event for each line."""
        book, ledger = self._book, self._book.ledger
        text, ends = join_texts(values, PADDING)
        changes, lines = np.zeros(len(values), layout.CHANGE), np.empty(len(values), line_reader.READ)
        line_reader.read_lines(text, ends, changes, lines, np.zeros(1, np.uintp))
        places = np.flatnonzero(changes["kind"] != layout.UNREAD)

        def find(piece: int, code_of: Callable[[list[bytes]], Sequence[int] | Array]) -> Array:
            return self._find(piece, text, lines, places, code_of)

        descriptions = find(
            line_reader.DESCRIPTION, lambda texts: [self._description(each) for each in texts]
        )
        places, descriptions = places[descriptions != _UNUSUAL], descriptions[descriptions != _UNUSUAL] - 1
        others = np.ones(len(values), np.bool_)
        others[places] = False
        changes = changes.take(places)
        changes["account"] = find(
            line_reader.PORTFOLIO, lambda texts: [book.portfolio(id).index for id in map(orjson.loads, texts)]
        )
        changes["instrument"] = find(
            line_reader.INSTRUMENT, lambda texts: ledger.listings.find([orjson.loads(each) for each in texts])
        )
        changes["currency"] = find(
            line_reader.CURRENCY, lambda texts: [ledger.currencies[name] for name in map(orjson.loads, texts)]
        )
        put_back(ledger, changes, lines["set_as_of"][places], lines["figures"][places], descriptions)
        if others.any():
            restore_lines(book, [orjson.loads(values[n]) for n in np.flatnonzero(others).tolist()])

    def _find(
        self,
        piece: int,
        text: Array,
        lines: Array,
        places: Array,
        code_of: Callable[[list[bytes]], Sequence[int] | Array],
    ) -> Array:
        """The code of this piece in each event. `code_of` is asked once for each text."""
        a, b = lines["hashes"][:, piece].take(places, axis=0).T
        codes = self._codes[piece].get(a, b)
        if len(missing := np.flatnonzero(codes == layout.NONE)):
            spans = lines["spans"][places[missing], piece].tolist()
            new = {
                text[start:end].tobytes(): n for n, (start, end) in zip(missing.tolist(), spans, strict=True)
            }
            self._codes[piece].put(a[list(new.values())], b[list(new.values())], code_of(list(new)))
            codes[missing] = self._codes[piece].get(a[missing], b[missing])
        return codes

    def _description(self, text: bytes) -> int:
        """One more than where its text starts."""
        fields = orjson.loads(b"{" + text[1:])
        if list(fields) != ["issuer", "portfolio_currency", "source"]:
            return _UNUSUAL
        return self._book.ledger.profiles.description(fields)[0] + 1
