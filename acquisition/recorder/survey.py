"""The phase centre from fixes taken while standing still (SM.2056 Annex 1 §6.1)."""

import logging
import math
import queue
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from acquisition.recorder.sources import CorrectionSource, GnssBytes, GnssSource, Message, Notice
from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import TYPICAL_SIGMA_M, Fixes, quality_name
from core.geometry import LocalFrame
from core.io.progress import progress
from core.settings.instruments import GnssSettings
from core.utc import iso_time
from drivers.gnss.epochs import EpochAssembler

_LEAST_FIXES = 10
_TICK_S = 0.1
_VERTICAL_FACTOR = 2.0
_OUTLYING_SIGMAS = 6.0
_MOST_OUTLYING_SHARE = 0.2


def collect_fixes(
    port: str, settings: GnssSettings, corrections: str | None, duration_s: float, stopping: Callable[[], bool]
) -> Fixes:
    """From the receiver, until `stopping` says so."""
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    gnss, epochs = GnssSource(port, settings, inbox.put), EpochAssembler()
    sources = [gnss, *([CorrectionSource(corrections, settings, gnss, inbox.put)] if corrections else [])]
    for source in sources:
        source.start()
    with progress("Surveying", duration_s) as advance:
        while not stopping():
            time.sleep(_TICK_S)
            advance(_TICK_S)
            for message in (inbox.get() for _ in range(inbox.qsize())):
                if isinstance(message, GnssBytes):
                    epochs.feed(message.data, message.monotonic_s)
                elif isinstance(message, Notice):
                    logging.getLogger("aerolobe").log(message.severity, "%s", message.text)
    for source in sources:
        source.stopping.set()
    epochs.end_epoch()
    if not epochs.dated:
        epochs.assume_time(time.time())
    return epochs.take()


def survey(fixes: Fixes, name: str, offset_m: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> dict[str, Any]:
    """`offset_m` leads east, north and up from the GNSS antenna to the phase centre. Uncertainties are at 95 %."""
    reference = "ellipsoid" if np.isfinite(fixes.height_ellipsoid_m).any() else "msl"
    height_m = getattr(fixes, f"height_{reference}_m")
    groups = {quality: np.isfinite(height_m) & (fixes.quality == quality) for quality in TYPICAL_SIGMA_M}
    quality = next((each for each, rows in groups.items() if rows.sum() >= _LEAST_FIXES), None)
    if quality is None:
        raise InputError(
            f"{name}: a survey needs {_LEAST_FIXES} fixes of one quality with a height, and there are"
            f" {max(rows.sum() for rows in groups.values())}. Log for longer, under open sky."
        )
    best, height_m = fixes.take(groups[quality]), height_m[groups[quality]]
    frame = LocalFrame(float(best.latitude_deg[0]), float(best.longitude_deg[0]), float(height_m[0]))
    local_m = frame.to_local_m(best.latitude_deg, best.longitude_deg, height_m)
    usual_m = TYPICAL_SIGMA_M[quality] * floats([1, _VERTICAL_FACTOR])
    stated_m = floats([_median(best.sigma_horizontal_m), _median(best.sigma_vertical_m)])
    common_m = np.where(stated_m > 0, stated_m, usual_m)
    reach_m = _OUTLYING_SIGMAS * np.maximum(common_m, usual_m)[[0, 0, 1]]
    kept = np.asarray((np.abs(local_m - np.median(local_m, axis=0)) <= reach_m).all(axis=1))
    if kept.mean() < 1 - _MOST_OUTLYING_SHARE:
        raise InputError(
            f"{name}: its fixes spread over {np.ptp(local_m, axis=0).max():.1f} m, too far for an antenna that stands"
            " still. Use only fixes taken at the site."
        )
    best, local_m = best.take(kept), local_m[kept]
    east_m, north_m, up_m = (_mean_sigma_m(axis_m) for axis_m in local_m.T)
    # Multipath and the atmosphere stay much the same during a survey, so averaging is not trusted to reduce them.
    position_m, vertical_m = 2 * np.hypot(common_m, [math.hypot(east_m, north_m), up_m])
    place = frame.to_geodetic(local_m.mean(axis=0) + offset_m)
    latitude_deg, longitude_deg, centre_m = (float(np.squeeze(each)) for each in place)
    spread_m = local_m.std(axis=0, ddof=1)
    return {
        "latitude_deg": latitude_deg,
        "longitude_deg": longitude_deg,
        "height_m": centre_m,
        "height_reference": reference,
        "geoid_separation_m": _median(best.height_ellipsoid_m - best.height_msl_m),
        "position_uncertainty_m": float(position_m),
        "height_uncertainty_m": float(vertical_m),
        "accuracy_stated": bool((stated_m > 0).all()),
        "spread_horizontal_m": math.hypot(*spread_m[:2]),
        "spread_vertical_m": float(spread_m[2]),
        "fix": quality_name(quality),
        "fixes_used": len(best),
        "fixes_left_out": len(fixes) - len(best),
        "start_utc": iso_time(best.time_s.min()) or None,
        "duration_s": float(np.ptp(best.time_s)),
    }


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def _mean_sigma_m(values_m: Floats) -> float:
    """The standard deviation of the mean of correlated values, from their autocovariance up to its first zero."""
    count, spectrum = len(values_m), np.fft.rfft(values_m - values_m.mean(), 2 * len(values_m))
    covariance_m2 = np.fft.irfft(np.abs(spectrum) ** 2)[:count] / count
    positive = covariance_m2[1 : max(int(np.argmax(covariance_m2 <= 0)), 1)]
    return math.sqrt((covariance_m2[0] + 2 * positive.sum()) / (count - 1))


def site_lines(result: dict[str, Any]) -> list[str]:
    """The result as a site file's `[antenna]`."""
    basis = "the receiver's own accuracy" if result["accuracy_stated"] else "a usual accuracy, since it sends no GST"
    separation_m = result["geoid_separation_m"]
    return [
        f"# {result['fixes_used']:,} fixes ({result['fix']}) over {result['duration_s']:.0f} s;"
        f" {result['fixes_left_out']:,} left out.",
        f"# Uncertainties are at 95 %, from the scatter and {basis}. Add those of the base station and the offset.",
        "[antenna]",
        f"latitude_deg = {result['latitude_deg']:.9f}",
        f"longitude_deg = {result['longitude_deg']:.9f}",
        f"height_m = {result['height_m']:.3f}",
        f'height_reference = "{result["height_reference"]}"',
        *([] if math.isnan(separation_m) else [f"geoid_separation_m = {separation_m:.3f}"]),
        f"position_uncertainty_m = {result['position_uncertainty_m']:.3f}",
        f"height_uncertainty_m = {result['height_uncertainty_m']:.3f}",
    ]
