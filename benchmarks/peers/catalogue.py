"""The peers, and what the engine aims for against each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from benchmarks.peers.install import java_peer, python_peer


@dataclass(frozen=True)
class Peer:
    name: str
    title: str
    target: float
    """The engine's rate over the peer's."""
    install: Callable[[str], list[str]]
    """From its name to its command. Raises NotInstalled."""
    is_transactional: bool
    """Whether its outputs commit with its offsets."""
    reads_uncommitted: bool = False
    most_lines: int | None = None
    """Of a larger book it gets only some portfolios, and their events."""
    tables: tuple[str, ...] = ()
    """Their changelogs are created first, since Faust can crash on one that it has only just created."""
    env: Mapping[str, str] = field(default_factory=dict)


PEERS = (
    Peer("kafka_streams", "Kafka Streams", 2, java_peer, is_transactional=True),
    Peer("pathway", "Pathway", 3, python_peer, is_transactional=False, env={"PATHWAY_THREADS": "2"}),
    Peer("quix_streams", "Quix Streams", 20, python_peer, is_transactional=True, most_lines=100_000),
    Peer(
        "faust",
        "Faust",
        20,
        python_peer,
        is_transactional=False,
        reads_uncommitted=True,
        most_lines=20_000,
        tables=("lines", "sums"),
    ),
)
