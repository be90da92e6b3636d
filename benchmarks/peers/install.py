"""Installs a peer into `.tools/peers`, unless it is there as its files now describe it."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from tonnage_cli.display.text import say

_HERE = Path(__file__).resolve().parent
ROOT = _HERE.parents[1]
_TOOLS = ROOT / ".tools" / "peers"
_JAVA_OPTIONS = (
    *("-Xms2g", "-Xmx2g", "-XX:+UseParallelGC", "-XX:+ExitOnOutOfMemoryError"),
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
)

Command = Sequence[str | Path]


class NotInstalled(Exception):
    """Says why."""


def python_peer(name: str) -> list[str]:
    """The command that runs it, in an environment of its own."""
    folder, requirements = _TOOLS / name, _HERE / "requirements" / f"{name}.txt"
    python = folder / "bin" / "python"
    steps: list[Command] = [
        [sys.executable, "-m", "venv", folder],
        [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", requirements],
    ]
    _install(folder, [requirements], steps)
    return [str(python), "-m", f"benchmarks.peers.{name}_app"]


def java_peer(name: str) -> list[str]:
    """The command that runs it."""
    if missing := [tool for tool in ("java", "javac", "mvn") if not shutil.which(tool)]:
        raise NotInstalled(f"it needs Maven and a JDK, 17 or later, and the PATH has no {missing[0]}")
    folder, pom, source = _TOOLS / name, _HERE / name / "pom.xml", _HERE / name / "StreamsApp.java"
    jars = folder / "jars"
    steps: list[Command] = [
        ["mvn", "-B", "-q", "-f", pom, "dependency:copy-dependencies", f"-DoutputDirectory={jars}"],
        ["javac", "--release", "17", "-cp", jars / "*", "-d", folder, source],
    ]
    _install(folder, [pom, source], steps)
    return ["java", *_JAVA_OPTIONS, "-cp", f"{folder}{os.pathsep}{jars / '*'}", source.stem]


def _install(folder: Path, sources: Sequence[Path], steps: Sequence[Command]) -> None:
    stamp = folder / "installed"
    # An environment breaks when its folder moves, or under another Python.
    described = [f"{folder} {sys.version}".encode(), *(source.read_bytes() for source in sources)]
    digest = hashlib.sha256(b"".join(described)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    say(f"Installing {folder.relative_to(ROOT)}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for step in steps:
        done = subprocess.run(
            step, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        if done.returncode:
            lines = done.stdout.strip().splitlines() or [f"exit code {done.returncode}"]
            reason = next((line for line in lines if "error" in line.lower()), lines[-1])
            raise NotInstalled(f"{Path(step[0]).name} failed: {reason[:200]}")
    stamp.write_text(digest)
