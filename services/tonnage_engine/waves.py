"""Cuts a batch so that no metrics event merges position events that are more than a second apart."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from tonnage_runtime.loop import Run

SPAN_MS = 1000
_LARGE = 10_000


@dataclass
class Wave:
    first_ms: int
    last_ms: int
    runs: list[Run] = field(default_factory=list)

    def admits(self, first_ms: int, last_ms: int) -> bool:
        """Stretches to take these times if it can."""
        first_ms, last_ms = min(self.first_ms, first_ms), max(self.last_ms, last_ms)
        if last_ms - first_ms > SPAN_MS:
            return False
        self.first_ms, self.last_ms = first_ms, last_ms
        return True


def waves(runs: list[Run]) -> list[Wave]:
    """Oldest first, as far as the order within each partition allows."""
    pieces: list[tuple[int, Wave]] = []
    for run in runs:
        newest = 0
        for piece in _cut(run):
            newest = max(newest, piece.first_ms)
            pieces.append((newest, piece))
    merged: list[Wave] = []
    for _, piece in sorted(pieces, key=lambda pair: pair[0]):
        if merged and merged[-1].admits(piece.first_ms, piece.last_ms):
            merged[-1].runs += piece.runs
        else:
            merged.append(piece)
    return [part for wave in merged for part in _by_partition(wave)]


def _by_partition(wave: Wave) -> list[Wave]:
    """A large wave goes a partition at a time, so that Kafka stores one while the next is worked out."""
    if sum(len(run.messages) for run in wave.runs) < _LARGE:
        return [wave]
    parts: dict[int, Wave] = {}
    for run in wave.runs:
        parts.setdefault(run.partition, Wave(wave.first_ms, wave.last_ms)).runs.append(run)
    return list(parts.values())


def _cut(run: Run) -> Iterator[Wave]:
    times = [message.timestamp()[1] for message in run.messages]
    first, last = min(distinct := set(times)), max(distinct)
    if last - first <= SPAN_MS:
        yield Wave(first, last, [run])
        return
    start, span = 0, Wave(times[0], times[0])
    for n, time in enumerate(times):
        if not span.first_ms <= time <= span.last_ms and not span.admits(time, time):
            yield Wave(span.first_ms, span.last_ms, [Run(run.topic, run.partition, run.messages[start:n])])
            start, span = n, Wave(time, time)
    yield Wave(span.first_ms, span.last_ms, [Run(run.topic, run.partition, run.messages[start:])])
