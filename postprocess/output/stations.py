"""A station's name, and its verdict in sentences."""

import math
import re
from collections.abc import Mapping

from core.errors import InputError, quoted
from core.io.document import Tone
from core.results.model import AcceptanceRow, DecisionRecord, Figure, Results, Station, Verdict
from postprocess.discretion import folded
from postprocess.output.wording import Wording
from postprocess.uncertainty.doubts.doubt import PLAIN_GUARD_DB

VERDICT_TONES: dict[Verdict, Tone] = {
    "complies": "good",
    "exceeds": "bad",
    "inconclusive": "doubtful",
    "not measured": "muted",
}
# No interval's tails are known well enough to state a probability nearer than this to 0 or 100 %.
_LEAST_PERCENT = 1


def chosen_frequency_hz(wanted: str | float, names: Mapping[float, str]) -> float:
    """Of the station with this name, whatever its case and accents, or else with this frequency in MHz.

    Part of a name is refused: a guess could send a report to the wrong licensee.
    """
    text = " ".join(folded(str(wanted)).split())
    found = [each_hz for each_hz, name in names.items() if name == wanted]
    found = found or [each_hz for each_hz, name in names.items() if name and " ".join(folded(name).split()) == text]
    if not found and (mhz := re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:mhz)?", text)):
        found = [each_hz for each_hz in names if math.isclose(each_hz, 1e6 * float(mhz[1]))]
    if len(found) == 1:
        return found[0]
    listed = "; ".join(f"{quoted(names[hz])}, " * bool(names[hz]) + f"{hz / 1e6:.10g} MHz" for hz in found or names)
    if found:
        raise InputError(f"--station: {quoted(str(wanted))} is the name of several. Give its frequency: {listed}.")
    raise InputError(f"--station: there is no {quoted(str(wanted))}. Give one of these names or frequencies: {listed}.")


def station_names(results: Results) -> dict[float, str]:
    """By frequency. The first release's results list no stations, so the patterns are asked too."""
    named = {each.frequency_hz: each.transmitter for each in (*results.horizontal, *results.vertical)}
    return named | {each.frequency_hz: each.name for each in results.stations}


def station_title(name: str, frequency_hz: float, words: Wording) -> str:
    channel = words("channel", frequency_mhz=frequency_hz / 1e6)
    unnamed = name in ("", f"{frequency_hz / 1e6:.10g} MHz")
    return channel if unnamed else words("station.named", name=name, channel=channel)


def station_name(station: Station, words: Wording) -> str:
    return station_title(station.name, station.frequency_hz, words)


def headline(station: Station, words: Wording) -> str:
    name = station_name(station, words)
    return words(f"station.{station.verdict}", station=name) if station.verdict else name


def rule_sentence(decision: DecisionRecord, words: Wording) -> str:
    return words(f"rule.{decision.rule}", tolerance_db=decision.tolerance_db, plain_db=PLAIN_GUARD_DB)


def probability_text(probability: float | None, words: Wording) -> str:
    if probability is None or math.isnan(probability):
        return "–"
    # As results.json has it, so that the terminal and the report round alike.
    percent = 100 * round(probability, 4)
    if _LEAST_PERCENT <= percent <= 100 - _LEAST_PERCENT:
        return words("station.about", percent=percent)
    return (
        words("station.under", percent=_LEAST_PERCENT)
        if percent < 50
        else words("station.over", percent=100 - _LEAST_PERCENT)
    )


def station_sentences(station: Station, words: Wording, *, with_mends: bool = True) -> list[str]:
    """Its reasons, and what else its rows and its specification show. A mend is given only while it could decide."""
    undecided = station.verdict in ("inconclusive", "not measured")
    sentences = [words.reason(each, with_mend=undecided and with_mends) for each in station.reasons]
    complying = [row for row in station.licence if row.verdict == "complies" and math.isfinite(row.difference_db)]
    if complying and station.verdict != "complies":
        listed = [row.verdict for row in station.licence if row.listed]
        sentences.append(words("station.complies_rest", count=listed.count("complies"), total=len(listed)))
    if complying:
        lowest = min(complying, key=lambda row: row.difference_db)
        sentences += [
            words("station.shortfall", azimuth_deg=lowest.azimuth_deg, shortfall_db=-lowest.difference_db)
        ] * (lowest.difference_db < 0)
    if station.elevation_deg is not None:
        sentences.append(words("station.elevation", elevation_deg=station.elevation_deg))
    if math.isfinite(station.excess_probability):
        sentences.append(words("station.probability", percent=probability_text(station.excess_probability, words)))
    if station.acceptance:
        sentences.append(words("station.acceptance", verdict=station.acceptance.verdict))
        for row in (row for row in station.acceptance.rows if row.verdict != "accepted"):
            measured, specified = figure_text(row.figure, row.measured, words), specified_text(row, words)
            sentences.append(
                words("station.figure", figure=row.figure, measured=measured, specified=specified, verdict=row.verdict)
            )
    return sentences


def figure_text(figure: Figure, value: float, words: Wording) -> str:
    return words(f"figure_value.{figure}", value=value) if math.isfinite(value) else "–"


def specified_text(row: AcceptanceRow, words: Wording) -> str:
    key = "at_most" if not math.isfinite(row.least) else "between" if math.isfinite(row.most) else "at_least"
    return words(
        f"station.{key}", least=figure_text(row.figure, row.least, words), most=figure_text(row.figure, row.most, words)
    )
