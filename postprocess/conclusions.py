"""What the results mean, in sentences made from the data (SM.2056 Annex 1 §9.1.2)."""

import numpy as np

from postprocess.results import HorizontalPattern, LicenceRow, Results
from postprocess.smoothing import sectors
from postprocess.wording import Wording


def channel_name(frequency_hz: float, polarisation: str | None, words: Wording) -> str:
    name = words("channel", frequency_mhz=frequency_hz / 1e6)
    return f"{name}, {words(f'polarisation.{polarisation}')}" if polarisation else name


def cut_name(pattern: HorizontalPattern, words: Wording) -> str:
    channel = channel_name(pattern.frequency_hz, pattern.polarisation, words)
    name = words("cut", channel=channel, elevation_deg=pattern.elevation_deg) if pattern.path == "circle" else channel
    return f"{pattern.transmitter}, {name}" if pattern.transmitter else name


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
    if not pattern.licence:
        return [maximum, words("summary.no_licence")]
    if not pattern.calibrated or pattern.path != "circle":
        return [maximum, words("summary.undecidable")]
    return [maximum, *_licence_sentences(pattern.licence, words)]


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
