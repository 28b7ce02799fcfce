"""What the results mean, in sentences made from the data (SM.2056 Annex 1 §9.1.2)."""

import numpy as np

from core.arrays import Floats
from postprocess.results import Finding, HorizontalPattern, LicenceRow, PropagationProfile, Results, VerticalPattern
from postprocess.smoothing import sectors
from postprocess.wording import Wording


def channel_name(frequency_hz: float, polarisation: str | None, words: Wording) -> str:
    name = words("channel", frequency_mhz=frequency_hz / 1e6)
    return f"{name}, {words(f'polarisation.{polarisation}')}" if polarisation else name


def cut_name(finding: Finding, words: Wording) -> str:
    name = channel_name(finding.frequency_hz, finding.polarisation, words)
    if isinstance(finding, HorizontalPattern) and finding.path == "circle":
        name = words("cut", channel=name, elevation_deg=finding.elevation_deg)
    elif isinstance(finding, VerticalPattern | PropagationProfile):
        name = words("radial", channel=name, azimuth_deg=finding.azimuth_deg)
    return f"{finding.transmitter}, {name}" if finding.transmitter else name


def all_conclusions(results: Results, words: Wording) -> list[str]:
    horizontal = [sentence for pattern in results.horizontal for sentence in conclusions(pattern, words)]
    return horizontal + other_conclusions(results, words)


def other_conclusions(results: Results, words: Wording) -> list[str]:
    """Of all but the horizontal patterns."""
    sentences = [f"{cut_name(each, words)}: {beam_sentence(each, words)}" for each in results.vertical]
    sentences += [f"{cut_name(each, words)}: {distance_sentence(each, words)}" for each in results.propagation]
    if np.isfinite(results.clock_offset_u95_s):
        sentences.append(words("summary.clock", offset_s=results.clock_offset_s, u95_s=results.clock_offset_u95_s))
    return sentences


def beam_sentence(pattern: VerticalPattern, words: Wording) -> str:
    if np.isnan(pattern.tilt_deg):
        return words("beam.no_tilt")
    keys = ["tilt" if np.isfinite(pattern.tilt_u95_deg) else "rough_tilt"]
    for key in ("beamwidth_deg", "extrapolated_beamwidth_deg", "null_fill_percent"):
        if np.isfinite(getattr(pattern, key)):
            keys.append(key)
    return " ".join(words(f"beam.{key}", **vars(pattern)) for key in keys)


def distance_sentence(profile: PropagationProfile, words: Wording) -> str:
    return words("summary.distance" if np.isfinite(profile.best_distance_m) else "summary.no_distance", **vars(profile))


def conclusions(pattern: HorizontalPattern, words: Wording) -> list[str]:
    peak = pattern.max_azimuth_deg
    maximum = words(
        "summary.maximum" if pattern.calibrated else "summary.maximum_relative",
        cut=cut_name(pattern, words),
        azimuth_deg=peak,
        erp_dbw=pattern.max_erp_dbw,
        power=_watts(pattern.max_erp_dbw, words),
        low_dbw=pattern.low_dbw[peak],
        high_dbw=pattern.high_dbw[peak],
    )
    sentences = [maximum]
    if not pattern.licence:
        cross_polar = any(note.code == "cross_polar" for note in pattern.notes)
        sentences += [] if cross_polar else [words("summary.no_licence")]
    elif not pattern.calibrated or pattern.path != "circle":
        sentences.append(words("summary.undecidable"))
    else:
        sentences += _licence_sentences(pattern.licence, words)
    if np.isfinite(pattern.gain_dbd):
        sentences.append(words("summary.gain", gain_dbd=pattern.gain_dbd, gain_dbi=pattern.gain_dbi))
    if pattern.expected_erp_dbw is not None:
        sentences += _expected_sentences(pattern, pattern.expected_erp_dbw, words)
    if removed := pattern.reflections["corrected_sectors_deg"]:
        change_db = float(np.nanmax(np.abs(pattern.erp_dbw - pattern.uncorrected_erp_dbw)))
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
    return sentences or [words("summary.as_expected")] * bool(strong.any())


def limits(results: Results, words: Wording) -> list[str]:
    """Every note, with its pattern's name where there are several."""
    sentences = [words.note(note) for note in results.notes]
    for pattern in results.horizontal:
        prefix = f"{cut_name(pattern, words)}: " if len(results.horizontal) > 1 else ""
        sentences += [prefix + words.note(note) for note in pattern.notes]
    return sentences


def _watts(erp_dbw: float, words: Wording) -> str:
    """Two figures: the uncertainty supports no more."""
    power_w = float(f"{10 ** (erp_dbw / 10):.2g}")
    return f"{words.number(power_w / 1e3, 'g')} kW" if power_w >= 1e3 else f"{words.number(power_w, 'g')} W"


def _licence_sentences(rows: list[LicenceRow], words: Wording) -> list[str]:
    def stretches(verdict: str) -> list[list[LicenceRow]]:
        ends = sectors(np.array([row.verdict == verdict for row in rows]))
        return [(rows + rows)[first : last + 1 + len(rows) * (last < first)] for first, last in ends]

    def azimuths(found: list[list[LicenceRow]]) -> list[tuple[float, float]]:
        return [(stretch[0].azimuth_deg, stretch[-1].azimuth_deg) for stretch in found]

    sentences = []
    for stretch in stretches("exceeds"):
        worst = max(stretch, key=lambda row: row.difference_db)
        figures = {"excess_db": worst.difference_db, "least_db": worst.low_dbw - worst.limit_dbw}
        sentences.append(
            words("summary.exceeds", sectors=azimuths([stretch]), azimuth_deg=worst.azimuth_deg, **figures)
        )
    for verdict, key in (("inconclusive", "summary.inconclusive"), ("not measured", "summary.unmeasured")):
        if found := stretches(verdict):
            sentences.append(words(key, sectors=azimuths(found)))
    if complying := [row for row in rows if row.verdict == "complies"]:
        key = "summary.complies" if len(complying) == len(rows) else "summary.complies_rest"
        lowest = min(complying, key=lambda row: row.difference_db)
        sentences.append(words(key, count=len(complying), total=len(rows)))
        sentences.append(words("summary.shortfall", azimuth_deg=lowest.azimuth_deg, shortfall_db=-lowest.difference_db))
    return sentences
