"""The console's keys, and the questions that some of them ask."""

import math
from dataclasses import dataclass

from core.errors import InputError, quoted
from core.feed.frames import Command, ConsoleFrame
from core.settings.runs import RunPlan

SHOWN_KEYS = (
    (("↑↓", "Choose"), ("S", "Start run"), ("E", "End run"), ("X", "Reject"), ("B", "Accept"), ("M", "Mark"),
     ("F", "Frequency"), ("C", "Channel"), ("F11", "Screen"), ("Q", "Stop rec.")),
    (("R", "Radius"), ("H", "Height"), ("G", "Elevation"), ("Z", "Azimuth"), ("D", "Direction"), ("L", "Lat. tol."),
     ("V", "Vert. tol."), ("A", "Attenuator"), ("T", "Self-test"), ("P", "Palette")),
)  # fmt: skip

AT_ONCE = {
    "S": Command(action="start_run"),
    "B": Command(action="accept_offer"),
    "M": Command(action="mark"),
    "F": Command(action="next_frequency"),
    "C": Command(action="next_channel"),
    "T": Command(action="self_test"),
}
CONFIRMED = {
    "E": ("End the run?", Command(action="end_run")),
    "X": ("Reject the run in progress, or else the last one?", Command(action="reject_run")),
    "Q": ("Stop the RECORDING and close the flight file?", Command(action="stop")),
}


@dataclass(frozen=True)
class Question:
    """For a number. Without a key of `[[run]]`, it is the receiver's attenuation."""

    words: str
    unit: str
    key: str = ""

    def prompt(self, frame: ConsoleFrame) -> str:
        now = frame.health.attenuation_db
        if self.key:
            now = None if frame.chosen is None else _values(frame.runs[frame.chosen].plan, frame)[self.key]
        return f"{self.words} in {self.unit}" + ("" if now is None else f" (now {round(now, 2):g})")

    def command(self, typed: str) -> Command:
        try:
            # 1,100 could be either of two numbers, and nothing here needs three decimals.
            value = math.nan if len(typed.strip().partition(",")[2]) > 2 else float(typed.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"Not changed: {quoted(typed)} is not a plain number.")
        return Command(action="change" if self.key else "attenuation", key=self.key, value=value)


QUESTIONS = {
    "R": Question("Radius", "m", "radius_m"),
    "H": Question("Height", "m", "height_m"),
    "G": Question("Elevation", "degrees", "elevation_deg"),
    "Z": Question("Azimuth", "degrees", "azimuth_deg"),
    "L": Question("Lateral tolerance", "m", "horizontal_tolerance_m"),
    "V": Question("Vertical tolerance", "m", "vertical_tolerance_m"),
    "A": Question("Attenuation", "dB"),
}


def _values(plan: RunPlan, frame: ConsoleFrame) -> dict[str, float | None]:
    up_m = plan.up_m(frame.centre_height_m)
    return {
        "radius_m": plan.radius_m,
        "height_m": frame.centre_height_m + up_m,
        "elevation_deg": math.degrees(math.atan2(up_m, plan.radius_m)),
        "azimuth_deg": plan.azimuth_deg,
        "horizontal_tolerance_m": plan.tolerances_m[0],
        "vertical_tolerance_m": plan.tolerances_m[1],
    }
