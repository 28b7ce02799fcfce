"""How often a station's verdict is false, and how often there is none, over whole jobs with and without mishaps."""

import logging
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from benchmarks.figure import Figure
from benchmarks.mishaps import fly_job
from core.errors import InputError
from postprocess.analysis import analyse_flights
from postprocess.options import AnalysisOptions

# The analysis was developed on seeds below these.
SEEDS = range(10_000, 10_300)
_CLEAR_DB = 4


class Outcome(NamedTuple):
    seed: int
    excess_db: float
    mishaps: list[str]
    verdict: str
    by_cut: str
    """What a plain reading gives: the first cut's uncorrected ERP, with Table 1's ±2.43 dB."""
    reasons: list[str]


def outcome(seed: int) -> Outcome:
    logging.getLogger("aerolobe").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        job, mishaps, flight = fly_job(seed, Path(folder))
    try:
        results = analyse_flights([flight], AnalysisOptions()).results
    except InputError:
        return Outcome(seed, job.excess_db, mishaps, "inconclusive", "inconclusive", ["refused"])
    (station,), cuts = results.stations, [each for each in results.horizontal if each.licence]
    over_db = [row.difference_db for row in cuts[0].licence if row.difference_db == row.difference_db] if cuts else []
    by_cut = (
        "inconclusive" if not over_db or abs(max(over_db)) < 2.43 else "exceeds" if max(over_db) > 0 else "complies"
    )
    return Outcome(seed, job.excess_db, mishaps, str(station.verdict), by_cut, [each.code for each in station.reasons])


def figures(outcomes: list[Outcome]) -> Iterator[Figure]:
    def share(name: str, among: list[Outcome], verdicts: tuple[str, ...], most: float | None) -> Figure:
        now, plain = (sum(getattr(each, key) in verdicts for each in among) for key in ("verdict", "by_cut"))
        baseline = f"{plain} by the first cut alone, with ±2.43 dB"
        return Figure(f"{name} ({now} of {len(among)})", 100 * now / len(among), "%", at_most=most, baseline=baseline)

    over, within = ([each for each in outcomes if (each.excess_db > 0) == side] for side in (True, False))
    sound, spoilt = ([each for each in outcomes if bool(each.mishaps) == side] for side in (False, True))
    undecided = ("inconclusive", "not measured")
    yield share(
        "1 dB or more over, with a mishap, yet complies",
        [each for each in spoilt if each.excess_db >= 1],
        ("complies",),
        0,
    )
    yield share("over, yet complies", over, ("complies",), 2.5)
    yield share("within, yet exceeds", within, ("exceeds",), 2.5)
    for name, among, most in (("no mishap", sound, 5), ("a mishap", spoilt, None)):
        clear = [each for each in among if abs(each.excess_db) >= _CLEAR_DB]
        yield share(f"undecided with {name} and {_CLEAR_DB} dB of margin", clear, undecided, most)
        yield share(f"undecided with {name}, at any margin", among, undecided, None)


def run() -> Iterator[Figure]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        yield from figures(list(pool.map(outcome, SEEDS)))
