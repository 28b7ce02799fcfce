"""The work of `aerolobe hf directivity`: an antenna against F.162's recommendations."""

import logging
import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from antennas.formats import CONVERT_FIRST, detect, open_pattern, read_as_told, results
from antennas.hf.factor import ECONOMIC, ECONOMIC_FROM_KW, MINIMUM, MINIMUM_FROM_KW, HfBeam, beam_fraction
from antennas.hf.lobe import Lobe, main_lobe
from antennas.measured import erp_sphere
from antennas.pattern_text import aligned
from antennas.sphere import Sphere
from core.errors import InputError, options_elsewhere
from core.io.files import PathLike
from core.io.tables.writer import plain
from core.settings.model import Section, check_options
from core.settings.site import PatternOptions

log = logging.getLogger("aerolobe")

_Decibels = Annotated[float, Field(ge=-30, le=60)]
_Correction = Annotated[float, Field(ge=0, le=30)]
_MOST_Q = 0.99
"""M grows without limit as q nears 1."""
_MORE_CIRCLES = ", or fly circles at most 6° apart, from 5° or lower to beyond the first minimum above the beam"

Verdict = Literal["meets", "fails", "inconclusive"]


class Figures(Section):
    """What is known of the antenna. Each figure takes the place of the one from a pattern."""

    frequency_mhz: Annotated[float, Field(ge=1, le=100)] | None = None
    directivity_dbi: _Decibels | None = None
    gain_dbi: _Decibels | None = None
    efficiency_percent: Annotated[float, Field(ge=0.1, le=100)] | None = None
    termination_db: _Correction | None = None
    """Ct, from power gain up to directivity."""
    current_decay_db: _Correction | None = None
    """Cd, from a gain calculated with constant current down to the real one."""
    horizontal_width_deg: Annotated[float, Field(gt=0, le=360)] | None = None
    vertical_width_deg: Annotated[float, Field(gt=0, le=180)] | None = None
    half_power: bool = False
    """The widths given are between half-power points, and so half of those between first minima."""
    elevation_deg: Annotated[float, Field(ge=0.1, le=90)] | None = None
    short_path: bool = False
    power_kw: Annotated[float, Field(gt=0, le=100_000)] | None = None
    """Radiated."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        corrections = (self.efficiency_percent, self.termination_db, self.current_decay_db)
        if self.gain_dbi is not None and self.directivity_dbi is not None:
            raise ValueError("give --directivity-dbi or --gain-dbi, not both")
        if self.gain_dbi is None and any(each is not None for each in corrections):
            raise ValueError("efficiency and the rhombic corrections turn a gain into directivity. Give --gain-dbi")
        if self.efficiency_percent is not None and self.termination_db is not None:
            raise ValueError("--efficiency-percent and --termination-db state the same loss. Give one")
        return self


def hf_directivity(
    figures: Figures, pattern: PathLike | None = None, polarisation: str | None = None
) -> dict[str, Any]:
    """The data of `--json`, from figures, from a 3D pattern, or from both."""
    notes: list[str] = []
    lobe, frequency_mhz = None, figures.frequency_mhz
    if pattern is not None:
        sphere, frequency_hz = _sphere(pattern, frequency_mhz, polarisation, notes)
        lobe, frequency_mhz = main_lobe(sphere), frequency_hz / 1e6 if frequency_hz else frequency_mhz
        if figures.horizontal_width_deg is None:
            notes += _skirt_notes(sphere, lobe)
    if frequency_mhz is None:
        raise InputError("the frequency is needed. Give --frequency-mhz.")
    if not 1 <= frequency_mhz <= 100:
        raise InputError(f"{pattern}: is for {frequency_mhz:g} MHz, but F.162 is for HF. Check the file.")
    if not 4 <= frequency_mhz <= 28:
        notes.append("F.162's standard antennas are meant for 4 to 28 MHz.")
    worst, best, vertical_deg = _beams(figures, lobe, notes)
    if worst.elevation_deg and not 5 <= worst.elevation_deg <= 25:
        notes.append("The weighting for elevation is meant for 5° to 25°. On a path below 4000 km, give --short-path.")

    def verdict(meets: Callable[[HfBeam], bool]) -> Verdict:
        return "meets" if meets(worst) else "inconclusive" if meets(best) else "fails"

    def standard(factor_at_1_mhz: float) -> dict[str, Any]:
        antenna, factor_m = HfBeam.standard(factor_at_1_mhz, frequency_mhz), factor_at_1_mhz * frequency_mhz**2
        return {
            "factor_m": factor_m,
            "directivity_dbi": antenna.directivity_dbi,
            "service_sector_deg": antenna.service_sector_deg,
            "verdict": verdict(lambda beam: beam.factor_m >= factor_m),
        }

    data: dict[str, Any] = {
        "frequency_hz": frequency_mhz * 1e6,
        "factor_m": worst.factor_m,
        "factor_m_high": best.factor_m,
        **asdict(worst),
        "interference_sector_deg": worst.interference_sector_deg,
        "vertical_width_deg": vertical_deg,
        "minimum_standard": standard(MINIMUM),
        "economic_standard": standard(ECONOMIC),
        "power_kw": figures.power_kw,
        "requirement": None,
        "verdict": None,
    }
    minimum, power_kw = data["minimum_standard"]["verdict"], figures.power_kw
    data["most_power_kw"] = None if minimum == "meets" else min(worst.most_power_kw(frequency_mhz), MINIMUM_FROM_KW)
    if power_kw is not None and power_kw >= MINIMUM_FROM_KW:
        data |= {"requirement": "minimum_standard", "verdict": minimum}
    elif power_kw is not None:
        flux = verdict(lambda beam: power_kw <= beam.most_power_kw(frequency_mhz))
        # What may radiate 5 kW may radiate less.
        data |= {"requirement": "interference_flux", "verdict": "meets" if minimum == "meets" else flux}
    data["economic_recommended"] = None if power_kw is None else power_kw >= ECONOMIC_FROM_KW
    data["pattern"] = lobe and {key: getattr(lobe, key) for key in ("azimuth_deg", "covered_percent", "side_lobe_db")}
    for note in notes:
        log.warning("%s", note)
    return dict(plain(data | {"notes": notes}))


def describe(data: dict[str, Any]) -> str:
    doubt = data["factor_m_high"] > 1.005 * data["factor_m"]
    rows = {
        "Frequency": f"{data['frequency_hz'] / 1e6:g} MHz",
        "Directivity factor M": f"{data['factor_m']:.1f}" + (f" to {data['factor_m_high']:.1f}" if doubt else ""),
        "Directivity": f"{data['directivity_dbi']:.1f} dBi" + " or more" * doubt,
        "Power in the main beam, q": f"{data['q']:.2f}" + " or more" * doubt,
        "Service sector": f"{data['service_sector_deg']:.1f}°",
        "Interference sector": f"{data['interference_sector_deg']:.1f}°",
        "Beam elevation": f"{data['elevation_deg']:.1f}°" if data["elevation_deg"] else "not weighted",
    }
    if seen := data["pattern"]:
        rows["Beam azimuth"] = f"{seen['azimuth_deg']:g}°"
        rows["Highest side lobe"] = "" if seen["side_lobe_db"] is None else f"{seen['side_lobe_db']:.1f} dB"
        rows["Sky covered"] = f"{seen['covered_percent']:.0f} %"
    for name in ("minimum", "economic"):
        antenna = data[f"{name}_standard"]
        rows[f"{name.title()} standard antenna"] = f"{antenna['verdict']} (M = {antenna['factor_m']:.1f})"
    if data["most_power_kw"] is not None:
        rows["Power allowed"] = f"below {data['most_power_kw']:.2f} kW"
    if data["verdict"]:
        rule = "M of the minimum standard antenna"
        if data["requirement"] == "interference_flux":
            rule = "no more interference than 5 kW from the minimum standard antenna"
        rows[f"Verdict at {data['power_kw']:g} kW"] = f"{data['verdict']} ({rule})"
        if data["economic_recommended"] and data["economic_standard"]["verdict"] != "meets":
            rows["Advice"] = "from 10 kW, use the economic standard antenna where possible"
    return "\n".join(aligned(rows))


def _sphere(
    path: PathLike, frequency_mhz: float | None, polarisation: str | None, notes: list[str]
) -> tuple[Sphere, float | None]:
    given = {"frequency_mhz": frequency_mhz, "polarisation": polarisation}
    reading = open_pattern(path, check_options(PatternOptions, given))
    if detect(reading) == "results" and (spheres := results.chosen(reading).sphere):
        sphere, frequency_hz = erp_sphere(spheres[0]), spheres[0].frequency_hz or None
    else:
        with options_elsewhere(CONVERT_FIRST):
            pattern = read_as_told(reading)
        if not (pattern.horizontal and pattern.verticals):
            raise reading.error("has no 3D pattern, nor both a horizontal and a vertical cut. Give the figures instead")
        if len(pattern.verticals) <= 2:
            notes.append("The 3D pattern was taken as the product of two cuts, which misses side lobes off them.")
        sphere, frequency_hz = pattern.sphere(0.5, 0.25), pattern.frequency_hz
    if min(sphere.level_db.shape) < 3 or np.isnan(sphere.level_db).all():
        raise reading.error("the 3D pattern has too few directions. Give the figures instead")
    if frequency_mhz and frequency_hz and abs(frequency_hz / 1e6 - frequency_mhz) > 0.01 * frequency_mhz:
        raise reading.error(f"is for {frequency_hz / 1e6:g} MHz, not {frequency_mhz:g}. Leave out --frequency-mhz")
    return sphere, frequency_hz


def _skirt_notes(sphere: Sphere, lobe: Lobe) -> list[str]:
    """F.162 assumes a beam whose minima are twice as far apart as its half-power points."""
    half_power_deg = sphere.horizontal(sphere.peak_direction_deg[1]).beamwidth_deg
    if not (half_power_deg and lobe.horizontal_width_deg and lobe.horizontal_width_deg > 3.5 * half_power_deg):
        return []
    return [
        f"The beam is {half_power_deg:.0f}° wide at half power, but {lobe.horizontal_width_deg:.0f}° between minima."
        f" For F.162's usual shape of beam, give --horizontal-width-deg {2 * half_power_deg:.0f}."
    ]


def _directivity_dbi(figures: Figures, notes: list[str]) -> float | None:
    if figures.gain_dbi is None:
        return figures.directivity_dbi
    if figures.efficiency_percent is None and figures.termination_db is None:
        notes.append("The gain was taken as the directivity. For a lossy antenna, give its efficiency or termination.")
    loss_db = figures.termination_db or -10 * math.log10((figures.efficiency_percent or 100) / 100)
    return figures.gain_dbi - (figures.current_decay_db or 0) + loss_db


def _beams(figures: Figures, lobe: Lobe | None, notes: list[str]) -> tuple[HfBeam, HfBeam, float]:
    """The worst and the best that the pattern allows, and the vertical width."""

    def needed(key: str, scale: float = 1) -> float:
        given, found = getattr(figures, key), getattr(lobe, key, None)
        if given is None and not (found and found > 0):
            why = "the pattern does not show the main beam's" if lobe else "no pattern gives the main beam's"
            what = key.removesuffix("_deg").replace("_", " ") + (" between minima" if "width" in key else "")
            flown = _MORE_CIRCLES if lobe and key == "vertical_width_deg" else ""
            raise InputError(f"{why} {what}. Give --{key.replace('_', '-')}{flown}.")
        return float(given * scale if given is not None else found or 0)

    given_dbi = _directivity_dbi(figures, notes)
    if given_dbi is None and lobe is None:
        raise InputError("name a 3D pattern, or give --directivity-dbi or --gain-dbi with the beam's widths.")
    scale = 2 if figures.half_power else 1
    horizontal_deg, vertical_deg = needed("horizontal_width_deg", scale), needed("vertical_width_deg", scale)
    if horizontal_deg >= 360:
        raise InputError("the main beam goes all round, so there is no interference sector. F.162 is for beams.")
    elevation_deg = None if figures.short_path else needed("elevation_deg")
    bounds_dbi = lobe.directivity_dbi if lobe and given_dbi is None else (given_dbi or 0.0,) * 2
    shares = [beam_fraction(each, horizontal_deg, vertical_deg) for each in bounds_dbi]
    if lobe and lobe.covered_percent < 99.5 and given_dbi is None:
        notes.append(
            f"The pattern covers {lobe.covered_percent:.0f} % of the sky. The lower M takes the rest to be as strong"
            " as the highest side lobe, and the higher M takes it to be nothing."
        )
    if shares[1] > _MOST_Q:
        if not (lobe and lobe.beam_share):
            raise InputError(
                f"{bounds_dbi[1]:.1f} dBi in a beam of {horizontal_deg:g}° by {vertical_deg:g}° needs"
                f" {100 * shares[1]:.0f} % of the power, which leaves none for side lobes. Check the figures."
            )
        notes.append("Equation 4 puts all the power in the main beam, so q was integrated from the pattern instead.")
        shares = [min(each, _MOST_Q) for each in lobe.beam_share]
    worst, best = (HfBeam(each, horizontal_deg, q, elevation_deg) for each, q in zip(bounds_dbi, shares, strict=True))
    return worst, best, vertical_deg
