"""A local stack with the workload's book in it, for a benchmark to measure."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.workload import Workload
from tonnage_cli.stack import Stack
from tonnage_cli.system import System, connect
from tonnage_runtime import topics


@dataclass(frozen=True)
class Rig:
    stack: Stack
    system: System
    workload: Workload
    folder: Path

    @property
    def kafka(self) -> str:
        return self.stack.endpoints.kafka

    def load_reference(self) -> None:
        self.system.send_records(self.workload.records)
        self.system.flush()
        self.system.progress.wait_for_reference_data()

    def load_positions(self) -> None:
        for snapshot in self.workload.snapshots:
            self.system.send_snapshot(snapshot)
        self.system.flush()
        self.system.progress.wait_for("engine", topics.POSITIONS)


@contextmanager
def start_rig(workload: Workload, services: Sequence[str] = ("fundamentals", "engine")) -> Iterator[Rig]:
    """Nothing is loaded yet."""
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="tonnage-bench-")))
        stack = running.enter_context(Stack(folder / "stack", services=services))
        yield Rig(stack, running.enter_context(connect(stack.endpoints.kafka)), workload, folder)
