"""What the results mean, in sentences made from the data (SM.2056 Annex 1 §9.1.2)."""

from collections import defaultdict

import numpy as np

from core.arrays import Floats
from core.results.model import Finding, HorizontalPattern, PropagationProfile, Results, VerticalPattern
from core.smoothing import sectors
from postprocess.output.stations import headline, rule_sentence, station_sentences
from postprocess.output.wording import Wording

_MOST_ALIKE = 3


def by_channel(patterns: list[HorizontalPattern]) -> list[list[HorizontalPattern]]:
    groups = defaultdict(list)
    for pattern in patterns:
        groups[pattern.frequency_hz, pattern.polarisation].append(pattern)
    return list(groups.values())


def channel_name(frequency_hz: float, polarisation: str | None, words: Wording) -> str:
    name = words("channel", frequency_mhz=frequency_hz / 1e6)
    return f"{name}, {words(f'polarisation.{polarisation}')}" if polarisation else name


def cut_name(finding: Finding, words: Wording) -> str:
    name = channel_name(finding.frequency_hz, finding.polarisation, words)
    if isinstance(finding, HorizontalPattern) and finding.path == "circle":
        name = words("cut", channel=name, elevation_deg=finding.elevation_deg)
    elif isinstance(finding, VerticalPattern | PropagationProfile):
        name = words("radial", channel=name, azimuth_deg=round(finding.azimuth_deg) % 360)
    return f"{finding.transmitter}, {name}" if finding.transmitter else name


def all_conclusions(results: Results, words: Wording) -> list[str]:
    sentences = [words.note(note) for note in results.notes if note.code == "simulated"]
    for pattern in results.horizontal:
        first, *rest = conclusions(pattern, words)
        sentences += [with_runs(first, pattern, results, words), *rest]
    sentences += other_conclusions(results, words)
    for station in results.stations:
        first, *rest = station_sentences(station, words)
        sentences += [f"{headline(station, words)}. {first}", *rest]
    return sentences + [rule_sentence(results.decision, words)] * any(each.verdict for each in results.stations)


def with_runs(sentence: str, finding: Finding, results: Results, words: Wording) -> str:
    """A sentence about a finding, followed by its runs if the plan gave them names."""
    names = results.run_names
    if not any(each in names for each in finding.runs):
        return sentence
    key = "summary.from_run" if len(finding.runs) == 1 else "summary.from_runs"
    return f"{sentence} {words(key, runs=words.runs(finding.runs, names))}"


def other_conclusions(results: Results, words: Wording) -> list[str]:
    """Of all but the horizontal patterns."""
    found: list[tuple[Finding, str]] = [(each, beam_sentence(each, words)) for each in results.vertical]
    found += [(each, distance_sentence(each, words)) for each in results.propagation]
    sentences = [with_runs(f"{cut_name(each, words)}. {text}", each, results, words) for each, text in found]
    if np.isfinite(results.clock_offset_u95_s):
        sentences.append(words("summary.clock", offset_s=results.clock_offset_s, u95_s=results.clock_offset_u95_s))
    return sentences


def beam_sentence(pattern: VerticalPattern, words: Wording) -> str:
    if np.isnan(pattern.tilt_deg):
        return words("beam.hidden_tilt" if pattern.reflections == "present" else "beam.no_tilt")
    keys = ["tilt" if np.isfinite(pattern.tilt_u95_deg) else "rough_tilt"]
    for key in ("beamwidth_deg", "extrapolated_beamwidth_deg", "null_fill_percent"):
        if np.isfinite(getattr(pattern, key)):
            keys.append(key)
    up_m = pattern.radius_m * np.tan(np.radians(pattern.tilt_deg))
    offset = words("beam.above" if up_m > 0 else "beam.below", offset_m=abs(up_m))
    return " ".join(words(f"beam.{key}", offset=offset, **vars(pattern)) for key in keys)


def distance_sentence(profile: PropagationProfile, words: Wording) -> str:
    return words("summary.distance" if np.isfinite(profile.best_distance_m) else "summary.no_distance", **vars(profile))


def conclusions(pattern: HorizontalPattern, words: Wording, *, named: bool = True) -> list[str]:
    peak = pattern.max_azimuth_deg
    maximum = words(
        "summary.maximum" if pattern.calibrated else "summary.maximum_relative",
        azimuth_deg=peak,
        erp_dbw=pattern.max_erp_dbw,
        power=_watts(pattern.max_erp_dbw, words),
        low_dbw=pattern.low_dbw[peak],
        high_dbw=pattern.high_dbw[peak],
    )
    frozen = [words.note(note) for note in pattern.notes if note.code == "frozen"]
    sentences = [f"{cut_name(pattern, words)}. " * named + (" ".join(frozen) or maximum)]
    if frozen:
        return sentences
    if np.isfinite(pattern.gain_dbd):
        sentences.append(words("summary.gain", gain_dbd=pattern.gain_dbd, gain_dbi=pattern.gain_dbi))
    if pattern.expected_erp_dbw is not None:
        sentences += _expected_sentences(pattern, pattern.expected_erp_dbw, words)
    if removed := sectors(np.array([each == "removed" for each in pattern.reflections.status])):
        near_db = 0.0 if pattern.near_field_db is None else pattern.near_field_db
        change_db = float(np.nanmax(np.abs(pattern.erp_dbw - near_db - pattern.uncorrected_erp_dbw)))
        sentences.append(words("summary.removed", sectors=removed, change_db=change_db))
    return sentences


def _expected_sentences(pattern: HorizontalPattern, expected_dbw: Floats, words: Wording) -> list[str]:
    """Only where the expected pattern is strong: the depth of a null is no fair test of it."""
    strong = (expected_dbw > np.nanmax(expected_dbw) - 15) & np.isfinite(pattern.erp_dbw)
    difference_db = np.where(strong, pattern.erp_dbw - expected_dbw, 0.0)
    sentences = []
    for key, apart in (("above", pattern.low_dbw > expected_dbw + 1), ("below", pattern.high_dbw < expected_dbw - 1)):
        if (inside := apart & strong).sum() >= 3:
            most_db = float(np.abs(difference_db[inside]).max())
            sentences.append(words(f"summary.{key}_expected", sectors=sectors(inside), most_db=most_db))
    sentences = sentences or [words("summary.as_expected")] * bool(strong.any())
    if sentences and not pattern.expected_is_absolute:
        sentences[-1] += f" {words('summary.shape_only')}"
    return sentences


def limits(results: Results, words: Wording, *, for_report: bool = False) -> list[str]:
    """Every kind of note. What several cuts share is said once, and many notes of one kind are cut short."""
    sentences = [words.note(note, with_mend=not for_report) for note in results.notes]
    # In a report, a doubt that its station gives as a reason is said there.
    reasons = {(each.frequency_hz, reason.code) for each in results.stations for reason in each.reasons if for_report}
    by_code = defaultdict[str, dict[str, list[HorizontalPattern]]](dict)
    for pattern in results.horizontal:
        for note in (note for note in pattern.notes if (pattern.frequency_hz, note.code) not in reasons):
            by_code[note.code].setdefault(words.note(note, with_mend=not for_report), []).append(pattern)
    for alike in by_code.values():
        shown = list(alike)[: 1 if len(alike) > _MOST_ALIKE else None]
        for sentence in shown:
            names = "; ".join(cut_name(each, words) for each in alike[sentence])
            if len(alike[sentence]) > 2:
                names = words("summary.some_cuts", count=len(alike[sentence]), total=len(results.horizontal))
            sentences.append(f"{names}. {sentence}" if len(alike[sentence]) < len(results.horizontal) else sentence)
        if more := sum(len(patterns) for sentence, patterns in alike.items() if sentence not in shown):
            sentences[-1] += f" {words('summary.more_cuts', count=more)}"
    return sentences


def _watts(erp_dbw: float, words: Wording) -> str:
    """Two figures: the uncertainty supports no more."""
    power_w = float(f"{10 ** (erp_dbw / 10):.2g}")
    return f"{words.number(power_w / 1e3, 'g')} kW" if power_w >= 1e3 else f"{words.number(power_w, 'g')} W"
