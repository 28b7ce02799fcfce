"""Words that both windows use, so that pilot and technician speak of the same thing."""

import math
from collections.abc import Sequence

from core.feed.frames import ROUND_AXES, Hazard, Threat
from core.feed.units import Units, said

_HAZARDS: dict[Hazard, str] = {
    "tower": "TOWER",
    "exposure": "RF EXPOSURE",
    "field": "RF FIELD",
    "stays": "STAYS",
    "obstacle": "OBSTACLE",
    "ground": "FLOOR",
    "unknown ground": "UNKNOWN GROUND",
}
# A longer name would shrink the pilot's warning to small print.
_MOST_NAME_LETTERS = 16


def shortened(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def threat_text(threat: Threat) -> str:
    """Such as "STAYS IN 6 s"."""
    what = shortened(threat.name, _MOST_NAME_LETTERS).upper() or _HAZARDS[threat.hazard]
    if threat.in_s:
        return f"{what} IN {math.ceil(threat.in_s)} s"
    return "BELOW THE FLOOR" if threat.hazard == "ground" else f"{what}: KEEP OUT"


def gaps_text(gaps: Sequence[tuple[float, float]], axis: str, units: Units, most: int) -> str:
    """The first few of a `Plot`'s gaps, and how many more there are."""
    more = f" +{len(gaps) - most} more" if len(gaps) > most else ""
    lead = "HDG " * (axis == "heading" and bool(gaps))
    return lead + ", ".join(_gap_text(start, end, axis, units) for start, end in gaps[:most]) + more


def span_text(start: tuple[str, str], end: tuple[str, str], link: str) -> str:
    """Two readings, with their unit once if they share it."""
    return f"{start[0] if start[1] == end[1] else said(start)}{link}{said(end)}"


def _gap_text(start: float, end: float, axis: str, units: Units) -> str:
    if axis in ROUND_AXES:
        return "all round" if end - start >= 360 else f"{units.bearing(start)[:-1]}–{units.bearing(end)}"
    read = units.height if axis == "height" else units.distance
    return span_text(read(start), read(end), "–")
