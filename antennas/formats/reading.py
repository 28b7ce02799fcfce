"""What the readers share: lines of numbers, and from there to cuts, with the doubts that real files raise."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from antennas.cut import FLOOR_DB, WIDEST_STEP_DEG, HorizontalCut, VerticalCut, to_db
from core.arrays import Bools, Floats, Ints, floats
from core.errors import InputError, quoted
from core.io.files import InputFile
from core.io.tables.text import decode
from core.settings.site import PatternOptions, PatternValues, VerticalAngles

log = logging.getLogger("aerolobe")

MOST_LINES = 1_000_000
MOST_CUT_POINTS = 36_001
MOST_CUTS = 720
_CLOSE_POINTS = 72
"""A cut with this many is too closely spaced for a beam or a gap to be meant as one step."""
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_MEANINGS = {"field": "relative field", "power": "power ratios", "db": "dB", "attenuation": "dB of attenuation"}

Plane = Literal["horizontal", "vertical"]
Gaps = Literal["wrong", "unknown", "meant"]
Line = tuple[int, str]
"""Its number, and its text without blanks round it."""


def numbers(text: str, commas_part: bool = False) -> list[float] | None:
    """A line's numbers, or None if it holds anything else. Commas are decimal signs unless they must part fields."""
    if len(text) > 400:
        return None
    text = text.replace("−", "-").strip(",; \t")
    if "." not in text and ", " in text and re.search("[0-9],[0-9]", text):
        text, commas_part = text.replace(", ", " "), False
    if (commas_part and ";" not in text) or "." in text or ", " in text or re.search(",[+-]", text):
        text = text.replace(",", " ")
    words = text.replace(",", ".").replace(";", " ").split()
    if not words or not all(len(word) < 40 and _NUMBER.fullmatch(word) for word in words):
        return None
    return [float(word) for word in words]


def first_number(text: str) -> float | None:
    match = _NUMBER.search(text[:200].replace(",", ".").replace("−", "-"))
    return float(match[0]) if match else None


@dataclass(frozen=True, eq=False)
class Rows:
    """A cut as its file has it."""

    line: Ints
    angle: Floats
    value: Floats
    phase_deg: Floats | None = None

    def take(self, rows: Bools | Ints | slice) -> Self:
        phase_deg = None if self.phase_deg is None else self.phase_deg[rows]
        return type(self)(self.line[rows], self.angle[rows], self.value[rows], phase_deg)


@dataclass(frozen=True)
class PatternReading:
    """One file as it is read, with the user's options and the warnings given."""

    source: InputFile
    options: PatternOptions
    companion: InputFile | None = None
    wanted_hz: float | None = None
    warnings: list[str] = field(default_factory=list)

    def lines(self) -> list[Line]:
        """Those that are not blank."""
        texts = decode(self.source, "a pattern file").split("\n", MOST_LINES)
        if len(texts) > MOST_LINES:
            raise self.error(f"has more than {MOST_LINES:,} lines. Check that it is the right file")
        return [(number, text.strip()) for number, text in enumerate(texts, start=1) if text.strip()]

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.source.name}{f', line {line}' if line else ''}: {problem}.")

    def warn(self, doubt: str) -> None:
        message = f"{self.source.name}: {doubt}."
        if message not in self.warnings:
            self.warnings.append(message)
            log.warning("%s", message)

    def refuse(self, rows: Rows, wrong: Bools, problem: str) -> None:
        """Raise for the first wrong row. `problem` may hold {angle} and {value}."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(
                problem.format(angle=f"{rows.angle[row]:g}", value=f"{rows.value[row]:g}"), int(rows.line[row])
            )

    def rows(self, lines: Sequence[Line], what: str, commas_part: bool = False, width: int = 2) -> Rows:
        """Lines of an angle and a value. A third column is phase."""
        table: list[list[float]] = []
        for number, text in lines:
            found = numbers(text, commas_part)
            if found and len(found) == 1 and "," in text.rstrip(","):
                found = numbers(text, commas_part=True)
            if not found or len(found) != width:
                raise self.error(f"{quoted(text)} is not an angle and a value. Correct it", number)
            table.append([number, *found])
        if not table:
            raise self.error(f"{what} has no rows. Check that the file is whole")
        line, angle, value, *phase = floats(table).T
        return Rows(line.astype(int), angle, value, phase[0] if phase else None)

    def gain_dbi(self, gain_dbi: float | None, line: int | None = None) -> float | None:
        if gain_dbi is not None and self.options.gain_dbi is None and not -60 <= gain_dbi <= 80:
            raise self.error(f"a gain of {gain_dbi:g} dBi is impossible. Correct it, or give --gain-dbi", line)
        return gain_dbi

    def frequency_hz(self, held_hz: list[float]) -> float:
        """Of the frequencies that the file has patterns for, the nearest to the one wanted."""
        wanted_hz = self.options.frequency_mhz * 1e6 if self.options.frequency_mhz else self.wanted_hz
        if wanted_hz is None and len(held_hz) > 1:
            listed = ", ".join(f"{each / 1e6:g}" for each in held_hz[:12])
            self.warn(f"has patterns for {listed} MHz, and the first was read. Choose with --frequency-mhz")
        return min(held_hz, key=lambda each: abs(each - wanted_hz) if wanted_hz else 0)

    def stated_values(self, plane: Plane) -> PatternValues | None:
        return self.options.horizontal_values if plane == "horizontal" else self.options.vertical_values

    def in_db(self, rows: Rows, plane: Plane, declared: PatternValues | None, relative: bool = True) -> Rows:
        """The values as dB. If they cannot be what the file declares, warn and take what they can be."""
        if np.isnan(rows.value).all():
            raise self.error(f"the {plane} cut has no values. Check that the file is whole")
        kind = self.stated_values(plane)
        if kind is None:
            kind = _likely_values(rows.value, declared) if relative or declared is None else declared
            if kind != declared:
                said = f"should be {_MEANINGS[declared]}, but run" if declared else "have no unit, and run"
                self.warn(
                    f"the {plane} values {said} from {np.nanmin(rows.value):zg} to {np.nanmax(rows.value):zg}, so they"
                    f" were read as {_MEANINGS[kind]}. Settle it with --{plane}-values {kind}"
                )
        self.refuse(rows, np.abs(rows.value) > 1000, "{value} is not a pattern's value. Correct it")
        if kind in ("db", "attenuation"):
            level_db = np.maximum(rows.value if kind == "db" else -rows.value, FLOOR_DB)
            return self._without_spike(rows, level_db, plane) if relative else replace(rows, value=level_db)
        self.refuse(rows, rows.value < 0, f"{{value}} cannot be among {_MEANINGS[kind]} values. Correct it")
        if np.nanmax(rows.value) == 0:
            raise self.error(f"the {plane} cut is zero in every direction. Export it again")
        fields = rows.value if kind == "field" else np.sqrt(rows.value)
        per_cent = 50 < np.nanmax(rows.value) <= 100 and np.count_nonzero(rows.value > 1) > 1
        return self._without_spike(rows, to_db(fields / ((100 if kind == "field" else 10) if per_cent else 1)), plane)

    def _without_spike(self, rows: Rows, level_db: Floats, plane: Plane) -> Rows:
        """One mistyped value above the 0 dB that all others keep to would pass for the beam."""
        above = level_db > 0.1
        if len(above) >= _CLOSE_POINTS and above.sum() == 1 and not self.stated_values(plane):
            self.refuse(
                rows, level_db > 3, "{value} is far above the maximum that the other values keep to. Correct it"
            )
        return replace(rows, value=level_db)

    def horizontal(self, rows: Rows, elevation_deg: float | None = None, gaps_are: Gaps = "wrong") -> HorizontalCut:
        """From rows in dB."""
        self.refuse(rows, (rows.angle < -360) | (rows.angle > 360), "{angle} is not an azimuth. Give 0 to 360")
        rows = self._unique(rows, np.round(rows.angle, 9) % 360, "horizontal")
        if len(rows.angle) < 3:
            raise self.error("the horizontal cut has fewer than 3 azimuths. Check that the file is whole")
        step_deg = np.diff(rows.angle, append=rows.angle[0] + 360)
        # Evenly spaced points, however few, are a whole pattern; one step far longer than the rest is a gap.
        widest_deg = 360 if gaps_are == "meant" else max(WIDEST_STEP_DEG, 3 * float(np.median(step_deg)))
        gaps = np.flatnonzero(step_deg > widest_deg)
        if gaps.size and not self.options.fill:
            start_deg, width_deg = rows.angle[gaps[0]], step_deg[gaps[0]]
            doubt = (
                f"has no azimuths between {start_deg:g}° and {(start_deg + width_deg) % 360:g}°."
                " Check that it is whole, or bridge the gap with --fill interpolate"
            )
            if gaps_are == "wrong":
                raise self.error(doubt)
            self.warn(doubt)
        stops_short = len(step_deg) >= _CLOSE_POINTS and step_deg[-1] > max(10, 3 * step_deg[:-1].max())
        if stops_short and not (gaps.size or gaps_are == "meant" or self.options.fill):
            self.warn(
                f"the azimuths stop at {rows.angle[-1]:g}°, and were joined to the first. Check that the file is"
                " whole, or settle it with --fill interpolate"
            )
        angle_deg = np.append(rows.angle, rows.angle[gaps] + step_deg[gaps] / 2)
        level_db, phase_deg = (
            np.append(floats(each if each is not None else []), np.full(gaps.size, np.nan))
            for each in (rows.value, rows.phase_deg)
        )
        has_phase = rows.phase_deg is not None and np.isfinite(phase_deg).any()
        return HorizontalCut(angle_deg, level_db, phase_deg if has_phase else None, elevation_deg).turned(0)

    def verticals(self, rows: Rows, declared: VerticalAngles, azimuth_deg: float = 0.0) -> Iterator[VerticalCut]:
        """From rows in dB: the front cut and, if the angles go over a pole, the back one."""
        self.refuse(rows, np.abs(rows.angle) > 360, "{angle} is not a vertical angle. Correct it")
        sense, horizon_deg = {
            "elevation": (1, 0),
            "depression": (-1, 0),
            "from-zenith": (-1, 90),
            "from-nadir": (1, 90),
        }[self.options.vertical_angles or declared]
        rows = self._unique(rows, np.round(sense * (rows.angle - horizon_deg) + 180, 9) % 360 - 180, "vertical")
        front, back = np.abs(rows.angle) <= 90, np.abs(rows.angle) >= 90
        if np.isfinite(rows.value[front]).sum() < 2:
            raise self.error("the vertical cut has fewer than 2 elevations. Check that the file is whole")
        sides = [(rows.take(front), azimuth_deg)]
        if np.isfinite(rows.value[~front]).sum() > 1:
            behind = rows.take(back)
            behind = replace(behind, angle=np.copysign(180, behind.angle) - behind.angle)
            sides.append((behind.take(np.argsort(behind.angle)), azimuth_deg + 180))
        for side, at_deg in sides:
            has_phase = side.phase_deg is not None and np.isfinite(side.phase_deg).any()
            cut = VerticalCut(side.angle, side.value, side.phase_deg if has_phase else None, at_deg % 360)
            yield _to_poles(cut) if len(sides) > 1 else cut

    def _unique(self, rows: Rows, angle_deg: Floats, plane: Plane) -> Rows:
        """Ascending by `angle_deg`. The two ends of a full turn may differ, as measured ones do: the first counts."""
        if len(angle_deg) > MOST_CUT_POINTS:
            raise self.error(f"the {plane} cut has more than {MOST_CUT_POINTS:,} points. Thin it")
        _, first, each = np.unique(rows.angle, return_index=True, return_inverse=True)
        clash = np.abs(rows.value - rows.value[first][each]) > 0.05
        self.refuse(rows, clash, f"the {plane} cut already has another value at {{angle}}°. Keep one")
        unique = replace(rows, angle=angle_deg).take(np.unique(angle_deg, return_index=True)[1])
        if np.isnan(unique.value).all():
            raise self.error(f"the {plane} cut has no values. Check that the file is whole")
        return unique


def main_first(cuts: Sequence[VerticalCut], ring: HorizontalCut | None) -> tuple[VerticalCut, ...]:
    """Puts first the cut in which the horizontal pattern is strongest; of equals, the one that beams lowest."""
    levels_db = np.nan_to_num([ring.at(cut.azimuth_deg) if ring else 0 for cut in cuts], nan=FLOOR_DB)
    order = sorted(range(len(cuts)), key=lambda each: (levels_db[each] < levels_db.max() - 0.05, cuts[each].peak_deg))
    return tuple(cuts[each] for each in [*order[:1], *sorted(order[1:])])


def _to_poles(cut: VerticalCut) -> VerticalCut:
    """Half of a full circle whose steps straddle the poles still reaches them."""
    step_deg = np.diff(cut.angle_deg).max(initial=0)
    before, after = (int(0 < 90 - end_deg < step_deg) for end_deg in (-cut.angle_deg[0], cut.angle_deg[-1]))
    return replace(
        cut,
        angle_deg=np.pad(cut.angle_deg, (before, after), constant_values=(-90, 90)),
        level_db=np.pad(cut.level_db, (before, after), "edge"),
        phase_deg=None if cut.phase_deg is None else np.pad(cut.phase_deg, (before, after), "edge"),
    )


def _likely_values(values: Floats, declared: PatternValues | None) -> PatternValues:
    low, high = np.nanmin(values), np.nanmax(values)
    # One stray sign among fields is a fault in that line, not another unit.
    negative = np.count_nonzero(values < 0) > np.count_nonzero(values > 0)
    like_field = low >= 0 and 0.9 <= high <= 1.001
    if declared in ("field", "power"):
        return "db" if negative else "attenuation" if low == 0 and 3 < high < 99 else declared
    if declared == "attenuation":
        return "db" if negative and low < -1 else "attenuation"
    if declared == "db":
        return "field" if like_field and low < high else "attenuation" if 0 <= low < 0.5 and high > 3 else "db"
    return "db" if low < 0 or high == 0 else "field" if high <= 1.001 or high == 100 else "attenuation"
