"""What the writers share: the cuts that a format needs, and a word about whatever it loses."""

import logging
import unicodedata
from dataclasses import dataclass

import numpy as np

from antennas.cut import Fill, HorizontalCut, VerticalCut
from antennas.pattern import Pattern
from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import wrap_180_deg

log = logging.getLogger("aerolobe")

AZIMUTH_DEG = np.arange(360.0)
DEEPEST_SHIFT_DB = 40
"""A cut that is scaled into a null must keep its shape above the floor."""
_MEND = "Give --fill interpolate or --fill floor to make them up, or write CSV, which keeps gaps"


@dataclass(frozen=True)
class Writing:
    pattern: Pattern
    name: str
    """The file's."""
    fill: Fill | None = None

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}.")

    def warn(self, loss: str) -> None:
        log.warning("%s: %s.", self.name, loss)

    def title(self) -> str:
        """The pattern's name in ASCII, without the signs that part fields."""
        letters = unicodedata.normalize("NFKD", self.pattern.name).encode("ascii", "ignore").decode()
        return (
            " ".join("".join(c if c.isprintable() and c not in ",'\"!" else " " for c in letters).split()) or "Antenna"
        )

    def horizontal(self) -> HorizontalCut:
        """A whole cut."""
        ring = self.pattern.horizontal
        if ring is None:
            if not self.fill:
                raise self.error("the pattern has no horizontal cut. Give --fill interpolate to write a round one")
            self.warn("the pattern has no horizontal cut, so a round one was written")
            return HorizontalCut(AZIMUTH_DEG, np.zeros(360))
        if not ring.is_whole:
            missing = max(np.count_nonzero(np.isnan(ring.at(AZIMUTH_DEG))), 1)
            raise self.error(f"the pattern lacks {missing}° of azimuth, which this format must have. {_MEND}")
        return ring

    def known(self, cut: VerticalCut, elevation_deg: Floats) -> Floats:
        """The cut's levels, all of which the format must have."""
        level_db = cut.at(elevation_deg)
        if np.isnan(level_db).any():
            raise self.error(
                f"the pattern lacks some of the elevations from {elevation_deg.min():zg}° to"
                f" {elevation_deg.max():zg}°, which this format must have. {_MEND}"
            )
        return level_db

    def kept(self, *cuts: VerticalCut) -> None:
        """Say which vertical cuts there was no place for."""
        if lost := len(self.pattern.verticals) - len(cuts):
            self.warn(f"{lost} of the {len(self.pattern.verticals)} vertical cuts have no place here. CSV keeps all")

    def north_and_south(self) -> tuple[VerticalCut, VerticalCut]:
        """The vertical cuts at 0° and 180°: the pattern's own, or else its front cut scaled by the horizontal one."""
        front, back, ring = self.pattern.front, self.pattern.back, self.horizontal()
        if front is None:
            if not self.fill:
                raise self.error(
                    "the pattern has no vertical cut, which this format must have."
                    " Give --fill interpolate to write a flat one, or choose another format"
                )
            self.warn("the pattern has no vertical cut, so a flat one was written")
            front = VerticalCut(np.array([-90.0, 90]), np.zeros(2))
        elif back and abs((front.azimuth_deg + 90) % 180 - 90) < 0.5:
            self.kept(front, back)
            by_db = -self.reference_db(front.peak_db)
            north, south = (back, front) if 90 < front.azimuth_deg < 270 else (front, back)
            return north.shifted(by_db), south.shifted(by_db)
        else:
            self.known(front, np.arange(-90.0, 91))
            self.kept(front)
            self.warn("the format's vertical cuts are at 0° and 180°, and both were given the front cut's shape")
        levels_db = ring.at([0, 180])
        north_db, south_db = np.maximum(levels_db - levels_db.max(), -DEEPEST_SHIFT_DB) - front.peak_db
        return front.shifted(north_db), front.shifted(south_db)

    def reference_db(self, peak_db: float) -> float:
        """What to write as 0 dB. A cut that misses the maximum stays below it if a gain states that maximum."""
        return peak_db if self.pattern.gain_dbi is None else max(peak_db, 0)

    def full_circle_db(self, elevation_deg: Floats) -> Floats:
        """The vertical plane at whole degrees up from the northern horizon, which may go over either pole."""
        north, south = self.north_and_south()
        up_deg = wrap_180_deg(elevation_deg)
        behind = np.abs(up_deg) > 90
        up_deg = np.where(behind, np.copysign(180, up_deg) - up_deg, up_deg)
        level_db = np.where(behind, self.known(south, up_deg), self.known(north, up_deg))
        if front := self.pattern.front:
            whole_deg = np.arange(-90.0, 91)
            coarse = VerticalCut(whole_deg, front.at(whole_deg))
            if abs(coarse.peak_deg - front.peak_deg) > 0.2:
                self.warn(
                    f"the format has only whole degrees, which moves the beam from {front.peak_deg:zg}° to"
                    f" {coarse.peak_deg:zg}°. EDX, SPLAT!, NSMA and CSV keep finer steps"
                )
        return level_db


def known_span_deg(*cuts: VerticalCut) -> Floats:
    """The first cut's elevations, ascending, within the span that all of them cover."""
    spans_deg = np.array([cut.angle_deg[np.isfinite(cut.level_db)][[0, -1]] for cut in cuts])
    angle_deg = cuts[0].angle_deg
    return floats(angle_deg[(angle_deg >= spans_deg[:, 0].max()) & (angle_deg <= spans_deg[:, 1].min())])
