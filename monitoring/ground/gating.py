"""Amplitude and phase patterns with the echoes gated out in time: BS.1195 Part 2 §2.3.2 and §2.5.

A gate in time is a convolution over frequency. Only one frequency is wanted, so the convolution is one weighted
sum over the part of the sweep that is symmetrical about it, and the sweep's ends leave no edge effect.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from antennas.cut import HorizontalCut, VerticalCut, to_db
from antennas.pattern import Pattern
from core import link
from core.arrays import Bools, Floats
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.units import SPEED_OF_LIGHT_M_S
from monitoring.ground.measurement import with_gaps
from monitoring.ground.sweeps import Sweeps

Complexes = NDArray[np.complex128]

_POSITIVE = ("frequency_mhz", "width_ns", "distance_m", "aperture_m")
_STOP_DB = 50.0
_EDGE = (_STOP_DB - 7.95) / (2.285 * 2 * np.pi)
"""Kaiser's formula: the width of the gate's edge, in units of one over the bandwidth."""
_ECHO_DB = -35.0
_DIRECT_DB = -10.0
_WIDEST = 8.0
"""The gate's half-width where no echo is near, in the same unit."""


@dataclass(frozen=True)
class GateOptions:
    frequency_mhz: float | None = None
    delay_ns: float | None = None
    width_ns: float | None = None
    distance_m: float | None = None
    aperture_m: float | None = None
    source_gain_dbi: float | None = None
    identical: bool = False
    """Both antennas are of the same kind, so each has half of their joint gain."""


@dataclass(frozen=True, eq=False)
class GatedCut:
    """Relative to the maximum in level, and to the angle nearest 0° in phase."""

    angle_deg: Floats
    level_db: Floats
    phase_deg: Floats
    u95_db: Floats
    phase_u95_deg: Floats
    ungated_db: Floats
    ungated_phase_deg: Floats


@dataclass(frozen=True, eq=False)
class Gated:
    frequency_hz: float
    bandwidth_hz: float
    delay_ns: float
    width_ns: float
    echo_ns: float
    """How long after the direct ray the nearest echo comes."""
    echo_db: float
    """The strongest echo."""
    gain_dbi: float | None
    cuts: dict[str, GatedCut]
    notes: list[str]
    time_ns: Floats
    response_db: Floats
    gate_db: Floats

    def to_data(self) -> dict[str, Any]:
        keys = ("frequency_hz", "bandwidth_hz", "delay_ns", "width_ns", "echo_ns", "echo_db", "gain_dbi", "notes")
        data = {"method": "gate"} | {key: getattr(self, key) for key in keys}
        for plane, angle in (("horizontal", "azimuth_deg"), ("vertical", "elevation_deg")):
            cut = self.cuts.get(plane)
            data[plane] = cut and {angle if key == "angle_deg" else key: each for key, each in vars(cut).items()}
        return data

    def summary(self) -> str:
        lines = [
            f"{self.frequency_hz / 1e6:g} MHz: direct ray at {self.delay_ns:.1f} ns, gate {self.width_ns:.1f} ns wide"
        ]
        if math.isfinite(self.echo_ns):
            lines.append(f"Nearest echo {self.echo_ns:.1f} ns later; strongest {self.echo_db:.1f} dB")
        if self.gain_dbi is not None:
            lines.append(f"Gain {self.gain_dbi:.2f} dBi")
        for plane, cut in self.cuts.items():
            beam, peak_deg = cut.level_db > cut.level_db.max() - 10, cut.angle_deg[cut.level_db.argmax()]
            lines.append(
                f"{plane.capitalize()}: {len(cut.angle_deg)} angles, maximum at {peak_deg:g}°."
                f" Within 10 dB of it, ±{cut.u95_db[beam].max():.2f} dB (95 %);"
                f" the gate changed up to {np.abs(cut.ungated_db - cut.level_db)[beam].max():.1f} dB"
            )
        return "\n".join([*lines, *self.notes])

    def pattern(self) -> Pattern:
        ring, verticals = None, []
        if cut := self.cuts.get("horizontal"):
            order = np.argsort(cut.angle_deg % 360)
            azimuth_deg, level_db = with_gaps(cut.angle_deg[order] % 360, cut.level_db[order])
            ring = HorizontalCut(
                azimuth_deg, level_db, with_gaps(cut.angle_deg[order] % 360, cut.phase_deg[order])[1], 0.0
            )
        if cut := self.cuts.get("vertical"):
            behind_deg = wrap_180_deg(180 - cut.angle_deg)
            for facing_deg, elevation_deg in ((0.0, cut.angle_deg), (180.0, behind_deg)):
                rows = np.flatnonzero(np.abs(elevation_deg) <= 90)
                rows = rows[np.argsort(elevation_deg[rows])]
                if len(rows) > 2:
                    verticals.append(
                        VerticalCut(elevation_deg[rows], cut.level_db[rows], cut.phase_deg[rows], facing_deg)
                    )
        return Pattern(ring, tuple(verticals), self.gain_dbi, self.frequency_hz)


class _Band:
    """The part of the sweeps that is symmetrical about one frequency."""

    def __init__(self, sweeps: Sweeps, frequency_hz: float) -> None:
        swept_hz = sweeps.frequency_hz
        self.step_hz = float(np.ptp(swept_hz)) / (len(swept_hz) - 1)
        self.half_hz = min(frequency_hz - swept_hz[0], swept_hz[-1] - frequency_hz)
        if not self.half_hz >= 7 * self.step_hz:
            raise InputError(
                f"{frequency_hz / 1e6:g} MHz is not well inside the sweep, {swept_hz[0] / 1e6:g} to"
                f" {swept_hz[-1] / 1e6:g} MHz. A gate needs bandwidth on both sides."
            )
        inside = np.abs(swept_hz - frequency_hz) <= self.half_hz + self.step_hz * 1e-6
        self.offset_hz, self.values = swept_hz[inside] - frequency_hz, sweeps.transmission[:, inside]
        self.resolution_s = 1 / (2 * self.half_hz)

    def weights(self, half_width_s: float) -> Floats:
        taper = np.i0(signal.kaiser_beta(_STOP_DB) * np.sqrt(np.maximum(1 - (self.offset_hz / self.half_hz) ** 2, 0)))
        weights = np.sinc(2 * half_width_s * self.offset_hz) * taper
        return np.asarray(weights / weights.sum())

    def gated(self, delay_s: float, half_width_s: float) -> Complexes:
        return np.asarray(self.values @ (self.weights(half_width_s) * np.exp(2j * np.pi * self.offset_hz * delay_s)))

    def response(self) -> tuple[Floats, Floats]:
        """Power against delay, over all angles together. The window's own sidelobes are 44 dB down."""
        count = 1 << math.ceil(math.log2(16 * len(self.offset_hz)))
        window = signal.windows.kaiser(len(self.offset_hz), 6)
        power = sum(np.abs(np.fft.ifft(row * window, count)) ** 2 for row in self.values)
        return np.arange(count) / (count * self.step_hz), np.asarray(power)


def gate(sweeps: Sweeps, options: GateOptions) -> Gated:
    for name, value in vars(options).items():
        if value is not None and not (math.isfinite(value) and (value > 0 or name not in _POSITIVE)):
            raise InputError(f"--{name.replace('_', '-')} cannot be {value:g}.")
    middle_hz = float(sweeps.frequency_hz[[0, -1]].mean())
    frequency_hz = options.frequency_mhz * 1e6 if options.frequency_mhz else middle_hz
    band = _Band(sweeps, frequency_hz)
    time_s, power = band.response()
    delay_s, lag_s, echo_db = _rays(time_s, power, band, options.delay_ns)
    half_width_s = _half_width_s(band, lag_s, options.width_ns)
    notes = [
        f"An echo whose path is less than {_EDGE * band.resolution_s * SPEED_OF_LIGHT_M_S:.1f} m longer than the direct"
        " ray's cannot be gated out at this bandwidth."
    ]
    values = band.gated(delay_s, half_width_s)
    errors = _errors(band, values, delay_s, half_width_s, lag_s)
    ungated = band.gated(delay_s, 0.5 / band.step_hz)
    top = float(np.abs(values).max())
    planes = {"horizontal": ~sweeps.vertical, "vertical": sweeps.vertical}
    cuts = {
        plane: _cut(sweeps.angle_deg, rows, values / top, errors / top, ungated / top)
        for plane, rows in planes.items()
        if rows.any()
    }
    period_s = 1 / band.step_hz
    from_direct_s = np.linspace(-0.5, 0.5, 1001) * min(period_s, max(8 * half_width_s, 60 * band.resolution_s))
    passed = np.cos(2 * np.pi * np.outer(from_direct_s, band.offset_hz)) @ band.weights(half_width_s)
    shown = np.interp(delay_s + from_direct_s, time_s, power / power.max(), period=period_s)
    return Gated(
        frequency_hz,
        2 * band.half_hz,
        1e9 * delay_s,
        2e9 * half_width_s,
        1e9 * lag_s,
        echo_db,
        _gain_dbi(top, frequency_hz, options),
        cuts,
        notes + _range_notes(frequency_hz, options),
        1e9 * (delay_s + from_direct_s),
        to_db(np.sqrt(shown)),
        to_db(np.abs(passed)),
    )


def _rays(time_s: Floats, power: Floats, band: _Band, delay_ns: float | None) -> tuple[float, float, float]:
    """The direct ray's delay, how far off the nearest echo is, and the strongest echo's level."""
    period_s = 1 / band.step_hz
    threshold = max(power.max() * 10 ** (_ECHO_DB / 10), 10 * float(np.quantile(power, 0.25)))
    peaks = np.flatnonzero((power > np.roll(power, 1)) & (power >= np.roll(power, -1)) & (power > threshold))
    if not len(peaks):
        raise InputError("the sweeps show no ray above their noise. Check that they hold S21, with its phase.")

    def after_s(start_s: float) -> Floats:
        """Delays repeat with the period, so each is taken within half of it."""
        return np.asarray((time_s[peaks] - start_s + period_s / 2) % period_s - period_s / 2)

    if delay_ns is None:
        strong = power[peaks] >= power.max() * 10 ** (_DIRECT_DB / 10)
        delay_s = float(time_s[peaks[strong][after_s(time_s[power.argmax()])[strong].argmin()]])
    else:
        delay_s = delay_ns * 1e-9
    lags_s = after_s(delay_s)
    if np.abs(lags_s).min() > band.resolution_s:
        nearest_ns = 1e9 * (delay_s + lags_s[np.abs(lags_s).argmin()])
        raise InputError(f"no ray arrives at {1e9 * delay_s:g} ns; the nearest is at {nearest_ns:.1f} ns.")
    direct = np.abs(lags_s).argmin()
    echoes = np.arange(len(peaks)) != direct
    if not echoes.any():
        return delay_s, math.nan, math.nan
    strongest_db = 10 * math.log10(power[peaks[echoes]].max() / power[peaks[direct]])
    return delay_s, float(lags_s[echoes][np.abs(lags_s[echoes]).argmin()]), strongest_db


def _half_width_s(band: _Band, lag_s: float, width_ns: float | None) -> float:
    """The gate's edge goes midway to the nearest echo."""
    edge_s = _EDGE * band.resolution_s
    if abs(lag_s) < edge_s:
        raise InputError(
            f"not enough bandwidth: an echo {1e9 * abs(lag_s):.1f} ns from the direct ray needs a sweep"
            f" {_EDGE / abs(lag_s) / 1e6:.0f} MHz wide about the frequency, and this has {2 * band.half_hz / 1e6:.0f}."
        )
    widest_s = 0.25 / band.step_hz
    if width_ns is None:
        return min(_WIDEST * band.resolution_s, widest_s, abs(lag_s) / 2 if math.isfinite(lag_s) else math.inf)
    if not edge_s <= width_ns * 1e-9 <= 2 * widest_s:
        raise InputError(f"--width-ns must be between {1e9 * edge_s:.1f} and {2e9 * widest_s:.1f} for this sweep.")
    return width_ns * 1e-9 / 2


def _errors(band: _Band, values: Complexes, delay_s: float, half_width_s: float, lag_s: float) -> Floats:
    """At 95 %: what another placing of the gate would change, what leaks through it, and the noise that it passes."""
    shift_s = min(half_width_s / 8, band.resolution_s / 2)
    others = [band.gated(delay_s, half_width_s + sign * shift_s) for sign in (-1, 1)]
    others += [band.gated(delay_s + sign * shift_s, half_width_s) for sign in (-1, 1)]
    placing = np.abs(np.array(others) - values).max(axis=0)
    leak = 10 ** (-_STOP_DB / 20) * np.sqrt(np.mean(np.abs(band.values) ** 2, axis=1))
    if abs(lag_s) < half_width_s:
        leak = leak + np.abs(band.gated(delay_s + lag_s, _EDGE * band.resolution_s / 2))
    window = signal.windows.kaiser(len(band.offset_hz), 6)
    # Most delays hold only noise, whose power has an exponential distribution.
    floor = np.quantile(np.abs(np.fft.fft(band.values * window)) ** 2, 0.25, axis=1) / -math.log(0.75)
    noise = np.sqrt(floor / (window**2).sum() * (band.weights(half_width_s) ** 2).sum() / 2)
    return np.asarray(np.sqrt(placing**2 + leak**2 + (2 * noise) ** 2))


def _cut(angle_deg: Floats, rows: Bools, values: Complexes, errors: Floats, ungated: Complexes) -> GatedCut:
    """Sweeps at one angle, such as 0° and 360°, are averaged."""
    angles_deg, at = np.unique(angle_deg[rows].round(6), return_inverse=True)
    if len(angles_deg) < 3:
        raise InputError("not enough angles: each plane needs sweeps at three or more.")
    mean = (at == np.arange(len(angles_deg))[:, None]) / np.bincount(at)[:, None]
    gated, raw = mean @ values[rows], mean @ ungated[rows]
    relative = mean @ errors[rows] / np.maximum(np.abs(gated), 1e-10)
    zero = np.exp(-1j * np.angle(gated[np.abs(angles_deg).argmin()]))
    phase_u95_deg = np.where(relative < 1, np.degrees(np.arcsin(np.minimum(relative, 1))), 180.0)
    phases_deg = [np.degrees(np.angle(each * zero)) for each in (gated, raw)]
    level_db, ungated_db = to_db(np.abs(gated)), to_db(np.abs(raw))
    return GatedCut(angles_deg, level_db, phases_deg[0], to_db(1 + relative), phase_u95_deg, ungated_db, phases_deg[1])


def _gain_dbi(top: float, frequency_hz: float, options: GateOptions) -> float | None:
    if options.source_gain_dbi is None and not options.identical:
        return None
    if options.distance_m is None or (options.identical and options.source_gain_dbi is not None):
        raise InputError("the gain needs --distance-m, and either --source-gain-dbi or --identical.")
    joint_dbi = 20 * math.log10(top) + float(link.free_space_loss_db(options.distance_m, frequency_hz))
    return joint_dbi / 2 if options.source_gain_dbi is None else joint_dbi - options.source_gain_dbi


def _range_notes(frequency_hz: float, options: GateOptions) -> list[str]:
    """§2.5's conditions on the distance."""
    wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz
    least_m = {"10 λ": 10 * wavelength_m, "2D²/λ": 2 * (options.aperture_m or 0) ** 2 / wavelength_m}
    return [
        f"The antennas are closer than {rule}, {limit_m:.1f} m, so this is not the far-field pattern."
        for rule, limit_m in least_m.items()
        if options.distance_m and options.distance_m < limit_m
    ]
