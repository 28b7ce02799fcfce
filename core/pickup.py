"""What the measuring antenna makes of one station's wave along a track, as the airframe turns and banks."""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Columns, Floats, Ints, column, floats
from core.attitude import Arrival, Attitude, arrival, attitude_of
from core.chain import ReceiveChain
from core.flight import Polarisation
from core.geometry import to_polar
from core.installed import InstalledPattern, pattern_for
from core.settings.site import Site
from core.track import Track

# With no heading to go by, the crew is taken to point the antenna at the tower, with this standard deviation.
_AIMED_SIGMA_DEG = 15.0
# An installed antenna picks up the other plane with this share of the field, −15 dB.
_CROSS_POLAR = 0.18
# Twisted further, an antenna is nearer to the other plane than to its own.
_MOST_TWIST_DEG = 45.0


@dataclass(frozen=True, eq=False)
class Pickup(Columns):
    """A row for each fix."""

    time_s: Floats = column("s")
    gain_db: Floats = column("dB, added to the calibrated gain; NaN outside the calibrated sector")
    u95_db: Floats = column("dB")
    ray_db: Floats = column("dB, the gain towards the ground's ray less that towards the tower", unknown=0.0)
    bearing_deg: Floats = column("degree, of the tower from the nose")
    estimated: Ints = column("1 where the attitude was not logged", np.uint8, 0)

    def at(self, values: Floats, time_s: Floats) -> Floats:
        """One of the columns at these times."""
        return floats(np.interp(time_s, self.time_s, values)) if len(self) else np.full(len(time_s), np.nan)


def pickup_of(track: Track, chain: ReceiveChain, site: Site, frequency_hz: float, polarisation: int) -> Pickup | None:
    """Of one channel. None for an antenna that the system file does not tie to the airframe."""
    antenna, transmitter = chain.antenna_of(polarisation), site.transmitter_at(frequency_hz)
    if not antenna.follows_airframe:
        return None
    installed = pattern_for(antenna.installed, frequency_hz)
    if antenna.installed and not installed:
        return Pickup.of(time_s=track.fixes.time_s)
    raised_m = site.raised_m(transmitter) if transmitter else 0.0
    place_m = track.local_m - floats([0, 0, raised_m])
    _, azimuth_deg, elevation_deg = to_polar(-place_m)
    attitude = _as_mounted(attitude_of(track, site.wind), antenna, installed, azimuth_deg)

    def gain_db(bearing_deg: Floats, up_deg: Floats) -> Floats:
        return installed.near(bearing_deg, up_deg) if installed else antenna.elevation_pattern.at(up_deg) + 0 * up_deg

    direct = arrival(attitude, azimuth_deg, elevation_deg)
    direct_db = installed.at(*direct[:2]) if installed else gain_db(*direct[:2])
    errors_db = [installed.u95_at(*direct[:2])] if installed else []
    for turn_deg, tilt_deg in ((2 * attitude.heading_sigma_deg, 0.0), (0.0, 2 * attitude.tilt_sigma_deg)):
        moved_db = (gain_db(direct[0] + way * turn_deg, direct[1] + way * tilt_deg) - direct_db for way in (-1, 1))
        errors_db.append(np.nan_to_num(np.fmax(*map(np.abs, moved_db))))
    ray_db = np.zeros(len(place_m))
    if (mast_m := site.antenna.mast_m) is not None:
        *_, image_deg = to_polar(-place_m - floats([0, 0, 2 * (mast_m + raised_m)]))
        ray_db = np.nan_to_num(gain_db(*arrival(attitude, azimuth_deg, image_deg)[:2]) - direct_db)
    if installed:
        direct_db = np.where(direct_db < installed.least_usable_db, np.nan, direct_db)
    received = Polarisation(polarisation or antenna.polarisation)
    sent = transmitter.polarisation if transmitter else None
    loss_db, twist_db = _twisted_db(direct, attitude.tilt_sigma_deg, received, sent)
    return Pickup.of(
        time_s=track.fixes.time_s,
        gain_db=direct_db - loss_db,
        u95_db=np.sqrt(sum(each**2 for each in (*errors_db, twist_db))),
        ray_db=ray_db,
        bearing_deg=direct.bearing_deg,
        estimated=attitude.is_estimated,
    )


def _as_mounted(
    attitude: Attitude, antenna: ReceiveChain, installed: InstalledPattern | None, tower_deg: Floats
) -> Attitude:
    aimed, flat = np.isnan(attitude.heading_deg), antenna.mount == "level"
    return replace(
        attitude,
        heading_deg=np.where(aimed, tower_deg - (installed.best_bearing_deg if installed else 0), attitude.heading_deg),
        heading_sigma_deg=np.where(aimed, _AIMED_SIGMA_DEG, attitude.heading_sigma_deg),
        pitch_deg=attitude.pitch_deg * (not flat),
        roll_deg=attitude.roll_deg * (not flat),
        tilt_sigma_deg=attitude.tilt_sigma_deg * (not flat),
    )


def _twisted_db(direct: Arrival, sigma_deg: Floats, received: Polarisation, sent: str | None) -> tuple[Floats, Floats]:
    """What the twist of the antenna's plane loses, and the uncertainty of that at 95 %."""
    twist = np.radians(np.abs(direct.twist_deg))
    if received == Polarisation.TOTAL:
        return 0 * twist, 0 * twist
    most = np.minimum(np.hypot(twist, np.radians(2 * sigma_deg)), np.radians(_MOST_TWIST_DEG))
    usable = np.where(twist < np.radians(_MOST_TWIST_DEG), 0.0, np.nan)
    if sent in ("H", "V") and received.name in (sent, "AS_TRANSMITTED"):
        unsure = np.cos(twist) / np.cos(most) + _CROSS_POLAR * np.tan(most)
        return usable - 20 * np.log10(np.cos(twist)), 20 * np.log10(np.maximum(unsure, 1))
    # The other plane makes up for the loss, or adds to it, by a phase that is not known.
    return usable, 10 * np.log10(1 + np.sin(2 * most))
