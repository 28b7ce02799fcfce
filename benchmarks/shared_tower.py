"""Analysing a shared tower's whole job, against the first release: five frequencies in two planes, on a hill."""

import io
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.process import measure
from tests.postprocess.shared_tower import write_job

_RELEASE, _ROUNDS = "12e92a8", 3


def run() -> Iterator[Figure]:
    archive = subprocess.run(["git", "archive", _RELEASE], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        print(f"skipped: this clone does not have commit {_RELEASE}")
        return
    with tempfile.TemporaryDirectory() as name:
        release = Path(name, "release")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        flight, _ = write_job(Path(name))
        for what, options in (("without the report", ["--no-report"]), ("with the report", [])):
            command = ["-m", "aerolobe", "analyse", str(flight), "--out", str(Path(name, "out")), *options]
            pairs = [(measure(command, release).wall_s, measure(command).wall_s) for _ in range(_ROUNDS)]
            then_s, now_s = map(statistics.median, zip(*pairs, strict=True))
            baseline = f"{then_s:.1f} s for release {_RELEASE}, and {now_s:.1f} s now"
            yield Figure(f"speed-up {what}", then_s / now_s, "times", at_least=3, baseline=baseline)
