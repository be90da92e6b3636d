from benchmarks.delay import Stamp, delays, percentile
from benchmarks.keeping_up import lag, thirds


def test_every_event_that_an_output_covers_has_its_own_delay() -> None:
    events = [Stamp("A", as_of=1, at=10), Stamp("A", as_of=2, at=11), Stamp("A", as_of=3, at=12)]
    outputs = [Stamp("A", as_of=2, at=15), Stamp("A", as_of=3, at=20), Stamp("A", as_of=3, at=30)]
    assert delays(events, outputs) == [5, 4, 8]


def test_an_older_output_or_another_portfolios_covers_nothing() -> None:
    events = [Stamp("A", as_of=5, at=10), Stamp("C", as_of=1, at=10)]
    assert delays(events, [Stamp("A", as_of=4, at=11), Stamp("B", as_of=9, at=12)]) == []


def test_a_percentile_is_one_of_the_delays() -> None:
    values = list(range(200, 0, -1))
    assert (percentile(values, 50), percentile(values, 99)) == (100, 198)


def test_lag_is_the_wait_of_the_oldest_event_that_a_follower_lacks() -> None:
    published = {0: [(1, 10.0), (2, 11.0)], 1: [(7, 10.5), (9, 14.0)]}
    assert lag(published, {0: 0, 1: 0}, at=12) == 2
    assert lag(published, {0: 1, 1: 0}, at=12) == 1.5
    assert lag(published, {0: 2, 1: 7}, at=12) == 0


def test_growth_compares_the_first_third_with_the_last() -> None:
    assert thirds([0, 1, 9, 9, 2, 3]) == (0.5, 2.5)
