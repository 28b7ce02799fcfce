"""How soon `aerolobe --help` answers."""

from collections.abc import Iterator
from statistics import median

from benchmarks.figure import Figure
from benchmarks.process import measure


def run() -> Iterator[Figure]:
    help_s, bare_s = (
        median(measure(arguments).wall_s for _ in range(9))
        for arguments in (["-m", "aerolobe", "--help"], ["-c", "pass"])
    )
    yield Figure("aerolobe --help", help_s, "s", at_most=0.3, baseline=f"Python doing nothing, {bare_s:.2f} s")
