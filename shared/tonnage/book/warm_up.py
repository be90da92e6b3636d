"""Compiles, or loads from the cache, every loop that a book uses."""

from tonnage.book.book import Book
from tonnage.book.line_events import line_events, line_keys
from tonnage.book.restorer import Restorer
from tonnage.events.positions import Line
from tonnage.reference.reference import Reference


def warm_up() -> None:
    """A service calls it first, so that the seconds of a first start fall outside any transaction."""
    book = Book(Reference())
    book.replace("-", [Line(instrument="-", market_value=1, currency="USD")], as_of=0)
    settled = book.settle()
    book.scan([b"{}"])
    Restorer(book).restore(line_events(book.ledger, settled.lines))
    line_keys(book.ledger, settled.lines)
    book.ledger.slots.holders(book.ledger.listings.known(["-"]))
    book.ledger.sums_by_holding(settled.lines, ["invested_value"])
