"""One site's plan, and its data as `--json` gives it."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from core.errors import InputError
from core.feed.units import Units
from core.paths import weave_m
from core.settings.display import DisplaySettings
from core.settings.runs import RunPlan
from drivers.receivers.tuning import filter_loss_db
from planning.basis import Basis
from planning.calibration import ORBIT_SHARE, Orbits, orbits_of, sector_warnings
from planning.circle import RESERVE, Circle, best_circle, is_hard_to_fly, try_radii
from planning.conflicts import Limit, could_fly_closer, explain
from planning.envelope.wording import breach_text
from planning.interval import decision_warnings, predicted_intervals_db
from planning.receiver import Reception, reception
from planning.route import RoutedRun, join
from planning.runs import Proposal
from planning.weave import half_cycle_share
from planning.wording.phrases import Phrase
from planning.wording.quantities import Distance, Length

_DRONE_HEIGHT_M, _DRONE_SIGHT_M = 120.0, 500.0
_OFF_PEAK_DB = 0.2
# At this share of the far-field distance, a close flight's outer runs are in the far field already.
_NEARLY_FAR = 0.5
# A close flight's whole error is less than a reflection this strong.
_POOR_RIPPLE_DB = 0.3


@dataclass(frozen=True, eq=False)
class SitePlan:
    basis: Basis
    tried: dict[float, Circle | set[Limit]]
    circle: Circle
    route: list[RoutedRun]
    reception: Reception
    half_cycle_share: float | None
    assumptions: list[Phrase]
    warnings: list[Phrase]
    intervals_db: dict[float, float]
    """By each radius that can be flown: the half-width of the 95 % interval that is predicted."""
    orbits: Orbits | None = None
    """What an aeroplane flies for `--calibrate`."""

    @classmethod
    def of(cls, basis: Basis) -> Self:
        tried = try_radii(basis)
        circle = best_circle(basis, tried)
        proposal, route = _routed(basis, circle)
        _refuse_breach(basis, route)
        heard = reception(basis, min(routed.nearest_m for routed in route), math.hypot(circle.radius_m, circle.up_m))
        heights_m = [lap.up_m(basis.centre_m) + weave_m(lap, np.arange(360)) for lap in proposal.laps]
        share = half_cycle_share(circle.mirror, basis.sight_wavelength_m, *heights_m)
        warnings = [basis.ground.disagreement] if basis.ground.disagreement else []
        warnings += [*_warnings(basis, tried, circle, route), *proposal.warnings]
        warnings += [*_service_warnings(basis), *sector_warnings(basis, proposal.runs)]
        intervals_db = predicted_intervals_db(
            basis, [each for each in tried.values() if isinstance(each, Circle)], circle
        )
        warnings += decision_warnings(basis, intervals_db, circle.radius_m)
        orbits = None
        if basis.options.calibrate and not basis.craft.hovers:
            orbits = orbits_of(basis, circle)
            warnings += _orbit_warnings(orbits)
        assumptions = [*basis.assumptions, *heard.assumptions]
        swung = None if basis.on_ground else share
        return cls(
            basis, tried, circle, route, heard, swung, assumptions, [*warnings, *heard.warnings], intervals_db, orbits
        )

    @property
    def name(self) -> str:
        return self.basis.setup.site.name

    @property
    def duration_s(self) -> float:
        return self.basis.repeats * sum(routed.approach_s + routed.duration_s for routed in self.route)

    @property
    def samples_per_deg(self) -> float:
        """On each frequency, downwind."""
        fastest_m_s = self.circle.speed_m_s + self.basis.options.wind_m_s
        return math.radians(self.circle.radius_m) * self.basis.level_rate_hz / fastest_m_s

    def data(self) -> dict[str, Any]:
        basis, circle, swing = self.basis, self.circle, self.circle.swing
        return {
            "name": self.name,
            "radius_m": circle.radius_m,
            "height_m": basis.centre_m + circle.up_m,
            "height_reference": basis.setup.site.antenna.height_reference,
            "elevation_deg": circle.elevation_deg,
            "speed_m_s": circle.speed_m_s,
            "bank_deg": circle.bank_deg,
            "samples_per_deg": self.samples_per_deg,
            "far_field_m": basis.far_field_m,
            "exposure_m": basis.keep_out.exposure_m,
            "keep_out_m": basis.keep_out.distance_m,
            "reach_m": basis.envelope.reach_m(circle.up_m),
            "errors_db": circle.errors_db,
            "interval_db": self.intervals_db[circle.radius_m],
            "intervals": [{"radius_m": key, "interval_db": each} for key, each in self.intervals_db.items()],
            "reflection": {
                "ripple_db": None if basis.on_ground else circle.errors_db["reflection"],
                "method": swing.method,
                "reach_m": swing.reach_m,
                "climb_m_s": swing.climb_m_s,
                "half_cycle_share": self.half_cycle_share,
            },
            "attenuation_db": self.reception.attenuation_db,
            "strongest_dbm": self.reception.strongest_dbm,
            "frequencies": [
                {
                    "frequency_hz": emission.transmitter.frequency_hz,
                    "detector": tuning.detector,
                    "bandwidth_hz": tuning.bandwidth_hz,
                    "measuring_time_ms": tuning.measuring_time_ms,
                    "noise_margin_db": margin_db,
                }
                for emission, tuning, margin_db in zip(
                    basis.measured, basis.tunings, self.reception.margins_db, strict=True
                )
            ],
            "runs": [
                run_keys(routed.run) | {"duration_s": routed.duration_s, "clearance_m": routed.least_clearance_m}
                for routed in self.route
            ],
            "near_field": basis.options.near_field,
            "orbits": self.orbits.data(basis.centre_m) if self.orbits else None,
            "duration_s": self.duration_s,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }


def _routed(basis: Basis, circle: Circle) -> tuple[Proposal, list[RoutedRun]]:
    """A close flight has a second distance on every face, unless leaving those out saves a battery."""
    proposals = [Proposal(basis, circle)]
    if basis.options.near_field:
        proposals.append(Proposal(basis, circle, every_outer=False))
    routed = [(each, join(basis, circle, each.runs)) for each in proposals]
    return min(routed, key=lambda each: _batteries(basis, each[1]))


def _batteries(basis: Basis, route: list[RoutedRun]) -> int:
    """Roughly, since the take-off place is not known yet. Each goes out and back over the tower's top."""
    craft, top_m = basis.craft, basis.keep_out.top_m + basis.keep_out.distance_m
    ferry_s = 2 * ((basis.ground.mast_m + 2 * top_m) / craft.climb_m_s + craft.line_up_s)
    usable_s = max(60 * craft.endurance_min * (1 - RESERVE) - ferry_s, 1.0)
    return math.ceil(basis.repeats * sum(each.approach_s + each.duration_s for each in route) / usable_s)


def _orbit_warnings(orbits: Orbits | None) -> list[Phrase]:
    if orbits is None:
        return [Phrase("warning.no_orbits")]
    if (share := orbits.radius_m / orbits.distance_m) <= ORBIT_SHARE:
        return []
    return [Phrase("warning.wide_orbits", percent=100 * share, most_percent=100 * ORBIT_SHARE)]


def _refuse_breach(basis: Basis, route: list[RoutedRun]) -> None:
    """The cockpit's own test, so that no plan is written which it would refuse to guide."""
    for routed in route:
        if breach := basis.envelope.run_breach(routed.run):
            what = breach_text(basis.envelope, breach, Units.of(DisplaySettings(), basis.ground.antenna))
            name = basis.setup.inputs["site"].name
            raise InputError(f"{name}: the planned run '{routed.run.name}' {what}. Give another --radius-m.")


def run_keys(run: RunPlan) -> dict[str, Any]:
    return run.model_dump(exclude_unset=True)


def _warnings(
    basis: Basis, tried: dict[float, Circle | set[Limit]], circle: Circle, route: list[RoutedRun]
) -> list[Phrase]:
    texts, far_field = [], Distance(basis.far_field_m)
    loss_db = basis.loss_db(circle.radius_m, circle.up_m)
    if loss_db > _OFF_PEAK_DB:
        texts.append(Phrase("warning.off_beam", elevation_deg=circle.elevation_deg, loss_db=loss_db))
    if is_hard_to_fly(basis, circle.radius_m, circle.speed_m_s):
        texts.append(Phrase("warning.hard_to_fly", radius=Distance(circle.radius_m)))
    if circle.reflection_stays:
        off, ripple_db = basis.options.reflections == "off", circle.errors_db["reflection"]
        texts.append(Phrase("warning.reflection_off" if off else "warning.reflection_stays", ripple_db=ripple_db))
    holes_m = [radius_m for radius_m, each in tried.items() if each == {"terrain"}]
    if holes_m and holes_m[0] < 3 * circle.radius_m:
        why = explain(basis, "terrain", holes_m[0])
        texts.append(Phrase("warning.terrain_hole", radius=Distance(holes_m[0], "down"), explanation=why))
    highest_m = max(routed.most_clearance_m for routed in route)
    if basis.craft.name == "drone" and (highest_m > _DRONE_HEIGHT_M or circle.radius_m > _DRONE_SIGHT_M):
        texts.append(
            Phrase(
                "warning.authorisation",
                highest=Length(highest_m, "up"),
                farthest=Distance(max(each.run.radius_m for each in route), "up"),
                usual=Length(_DRONE_HEIGHT_M, "down"),
            )
        )
    if basis.options.near_field and circle.radius_m > _NEARLY_FAR * basis.far_field_m:
        texts.append(Phrase("warning.nearly_far", far_field=far_field))
    poor = circle.radius_m >= _DRONE_SIGHT_M or circle.reflection_stays
    poor |= circle.errors_db["reflection"] >= _POOR_RIPPLE_DB
    if poor and could_fly_closer(basis, {radius_m: each for radius_m, each in tried.items() if isinstance(each, set)}):
        texts.append(Phrase("warning.kept_far", far_field=far_field, hint=Phrase("warning.near_field_hint")))
    if basis.repeats > 1:
        texts.append(Phrase("warning.repeats", count=basis.repeats))
    return texts


def _service_warnings(basis: Basis) -> list[Phrase]:
    """SM.2056 Annex 1 §5.3.2 and 6.1, and Annex 2."""
    texts, system = [], basis.setup.system
    both_planes = system.second_antenna or system.antenna.polarisation == "switched"
    for emission, tuning in zip(basis.measured, basis.tunings, strict=True):
        sent, mhz = emission.transmitter, emission.transmitter.frequency_mhz
        if sent.service in ("mw", "hf"):
            texts.append(Phrase("warning.carrier_control"))
        if sent.service in ("dab", "dvb-t"):
            texts.append(Phrase("warning.network"))
        if (lost_db := filter_loss_db(sent, tuning.bandwidth_hz)) > _OFF_PEAK_DB:
            khz = tuning.bandwidth_hz / 1e3
            texts.append(Phrase("warning.filter", frequency_mhz=mhz, bandwidth_khz=khz, lost_db=lost_db))
        heard = system.antenna.polarisation
        if not both_planes and heard and sent.polarisation is None:
            texts.append(Phrase("warning.no_polarisation", frequency_mhz=mhz))
        if not both_planes and (sent.polarisation == "mixed" or {sent.polarisation, heard} == {"H", "V"}):
            plane = Phrase("warning.mixed") if sent.polarisation == "mixed" else sent.polarisation
            texts.append(Phrase("warning.polarisation", frequency_mhz=mhz, polarisation=plane))
        for other in basis.emissions:
            apart_hz = abs(other.transmitter.frequency_hz - sent.frequency_hz)
            if 0 < apart_hz < 1.5 * tuning.bandwidth_hz:
                texts.append(Phrase("warning.neighbour", other_mhz=other.transmitter.frequency_mhz, frequency_mhz=mhz))
    return list(dict.fromkeys(texts))
