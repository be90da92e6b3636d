from benchmarks.__main__ import run
from benchmarks.bench import Bench
from benchmarks.results import NotDone, Ratio, Result, table

MET = Result("speed", "3 times", "at least 2 times", True)
MISSED = Result("size", "500 bytes", "at most 400 bytes", False)
ABSENT = Result("peer", "not installed:\n  no a|b", "at least 3 times", None)


def test_each_result_is_one_row_with_its_verdict() -> None:
    assert table([MET, MISSED, ABSENT]).splitlines() == [
        "| measure | measured | target | result |",
        "|---|---|---|---|",
        "| speed | 3 times | at least 2 times | met |",
        "| size | 500 bytes | at most 400 bytes | MISSED |",
        r"| peer | not installed: no a\|b | at least 3 times | not measured |",
    ]


def test_a_ratio_is_taken_within_each_round() -> None:
    assert Ratio.of([(2, 1), (30, 10), (8, 20)]) == Ratio(value=2, least=0.4, most=3, ours=8, theirs=10)


def test_a_missed_target_fails_the_run_and_an_absent_peer_does_not() -> None:
    assert run(Bench(quick=True), {"a": lambda _: [MET, ABSENT]})[1]
    assert not run(Bench(quick=True), {"a": lambda _: [MET, MISSED]})[1]


def test_a_failed_measure_fails_the_run_and_loses_no_other() -> None:
    def fail(_: Bench) -> list[Result]:
        raise NotDone("an event was refused")

    results, is_well = run(Bench(quick=True), {"a": fail, "b": lambda _: [MET]})
    assert results == {"a": [Result("a", "FAILED: an event was refused", "", None)], "b": [MET]}
    assert not is_well


def test_an_interrupt_keeps_what_was_measured() -> None:
    def interrupt(_: Bench) -> list[Result]:
        raise KeyboardInterrupt

    results, is_well = run(Bench(quick=True), {"a": lambda _: [MET], "b": interrupt, "c": lambda _: [MET]})
    assert [rows[0].measured for rows in results.values()] == ["3 times", "interrupted", "interrupted"]
    assert not is_well
