"""The console's keys, and the questions that some of them ask."""

import math
from dataclasses import dataclass
from typing import Literal

from core.errors import InputError, quoted
from core.feed.frames import Command, ConsoleFrame
from core.feed.units import Units
from core.settings.runs import RunKind, RunPlan

SHOWN_KEYS = (
    (("↑↓", "Choose"), ("S", "Start"), ("E", "End"), ("X", "Reject"), ("B", "Accept"), ("M", "Mark"), ("I", "Log"),
     ("F", "Freq."), ("C", "Channel"), ("A", "Atten."), ("T", "Test"), ("Q", "Stop rec.")),
    (("R", "Radius"), ("H", "Height"), ("G", "Elev."), ("Z", "Azimuth"), ("N", "Far end"), ("D", "Reverse"),
     ("L", "Lat. tol."), ("V", "Vert. tol."), ("U", "Units"), ("P", "Palette"), ("F11", "Screen")),
)  # fmt: skip

AT_ONCE = {
    "S": Command(action="start_run"),
    "B": Command(action="accept_offer"),
    "F": Command(action="next_frequency"),
    "C": Command(action="next_channel"),
    "T": Command(action="self_test"),
}
CONFIRMED = {
    "E": ("End the run?", Command(action="end_run")),
    "X": ("Reject the run in progress, or else the last one, with all its parts?", Command(action="reject_run")),
    "Q": ("Stop the RECORDING and close the flight file?", Command(action="stop")),
}

Quantity = Literal["distance", "height", "length", "bearing", "degrees", "dB"]


@dataclass(frozen=True)
class Scale:
    """From what the crew types to what a site file holds."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0
    decimals: int = 2

    @classmethod
    def of(cls, quantity: Quantity, units: Units) -> "Scale":
        match quantity:
            case "distance":
                return cls(units.long, units.long_m, decimals=3 if units.feet else 1)
            case "height":
                return cls(f"{units.short} above {units.datum}", units.short_m, units.datum_m, 0 if units.feet else 1)
            case "length":
                return cls(units.short, units.short_m, decimals=1)
            case "bearing":
                return cls(f"degrees {units.north}", offset=units.variation_deg or 0.0, decimals=1)
        return cls(quantity)


@dataclass(frozen=True)
class Question:
    """For a number. Without a key of `[[run]]`, it is the receiver's attenuation."""

    words: str
    quantity: Quantity
    key: str = ""

    def prompt(self, frame: ConsoleFrame) -> str:
        scale, now = Scale.of(self.quantity, frame.units), self._now(frame)
        return f"{self.words} in {scale.unit}" + ("" if now is None else f" (now {self._shown(now, scale):zg})")

    def command(self, typed: str, frame: ConsoleFrame) -> Command:
        """`frame` is the one that the prompt was made from, since the pilot may change the units meanwhile."""
        scale, now = Scale.of(self.quantity, frame.units), self._now(frame)
        number = _number(typed)
        if self.quantity == "bearing" and not 0 <= number <= 360:
            raise InputError("Not changed: an azimuth is from 0 to 360.")
        value = round(number * scale.factor + scale.offset, 3)
        if self.quantity == "bearing":
            value %= 360
        # Typing what the prompt shows must not move the run by a rounding, and so discard what was flown of it.
        if self.key and now is not None and number == self._shown(now, scale):
            raise InputError("No change.")
        return Command(action="change" if self.key else "attenuation", key=self.key, value=value)

    def _now(self, frame: ConsoleFrame) -> float | None:
        if not self.key:
            return frame.health.attenuation_db
        return None if frame.chosen is None else _values(frame.runs[frame.chosen].plan, frame)[self.key]

    def _shown(self, value: float, scale: Scale) -> float:
        shown = (value - scale.offset) / scale.factor
        return round(shown % 360 if self.quantity == "bearing" else shown, scale.decimals)


QUESTIONS = {
    "R": Question("Radius", "distance", "radius_m"),
    "H": Question("Height", "height", "height_m"),
    "G": Question("Elevation", "degrees", "elevation_deg"),
    "Z": Question("Azimuth", "bearing", "azimuth_deg"),
    "L": Question("Lateral tolerance", "length", "horizontal_tolerance_m"),
    "V": Question("Vertical tolerance", "length", "vertical_tolerance_m"),
    "A": Question("Attenuation", "dB"),
}
END_QUESTIONS: dict[RunKind, Question] = {
    "vertical": Question("End height", "height", "end_height_m"),
    "propagation": Question("End radius", "distance", "end_radius_m"),
    "overflight": Question("End radius, beyond the tower,", "distance", "end_radius_m"),
    "pass": Question("Length", "distance", "length_m"),
}

MARK = Command(action="mark")
# With its lead, a note must fit a command's text.
MOST_NOTE_LETTERS = 160


def note_command(typed: str) -> Command:
    """The mark itself was sent at the key press, so that its moment is right."""
    return Command(action="note", value=typed)


def units_question(units: Units) -> tuple[str, Command]:
    other = "metres" if units.feet else "feet"
    return f"Change BOTH screens to {other}? Tell the pilot.", Command(action="units", value=other)


def _number(typed: str) -> float:
    whole, _, decimals = typed.strip().partition(",")
    try:
        # 1,100 could be either of two numbers, though 0,594 could not.
        value = math.nan if len(decimals) > 2 and whole != "0" else float(typed.replace(",", "."))
    except ValueError:
        value = math.nan
    # No run has a value near this, and its metres must still be a finite number.
    if not abs(value) < 1e9:
        raise InputError(f"Not changed: {quoted(typed)} is not a plain number.")
    return value


def _values(plan: RunPlan, frame: ConsoleFrame) -> dict[str, float | None]:
    up_m = plan.up_m(frame.centre_height_m)
    return {
        "radius_m": plan.radius_m,
        "height_m": frame.centre_height_m + up_m,
        "elevation_deg": math.degrees(math.atan2(up_m, plan.radius_m)),
        "azimuth_deg": plan.azimuth_deg,
        "horizontal_tolerance_m": plan.tolerances_m[0],
        "vertical_tolerance_m": plan.tolerances_m[1],
        "end_height_m": frame.centre_height_m + plan.end_up_m(frame.centre_height_m),
        "end_radius_m": plan.final_radius_m,
        "length_m": plan.length_m or 2 * plan.radius_m,
    }
