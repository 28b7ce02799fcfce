"""What the live feed says. Each frame is complete in itself, so a window that opens late has missed nothing."""

import base64
from collections import deque
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from core.arrays import Floats, floats
from core.flight import Quality
from core.settings.cockpit import DisplaySettings
from core.settings.runs import RunKind, RunPlan

STALE_S = 0.5
"""Guidance older than this is never shown."""
TREND_S = 3.0
MOST_FRAME_BYTES = 1 << 20

FIX_NAMES = dict.fromkeys(Quality, "NO FIX") | {
    Quality.UNKNOWN: "FIX UNKNOWN",
    Quality.AUTONOMOUS: "NO RTK",
    Quality.PPS: "NO RTK",
    Quality.DIFFERENTIAL: "NO RTK · DGPS",
    Quality.SBAS: "NO RTK · SBAS",
    Quality.RTK_FLOAT: "RTK FLOAT",
    Quality.RTK_FIXED: "RTK FIXED",
    Quality.SIMULATED: "SIMULATED",
}

Phase = Literal["join", "run", "complete"]
"""Before the run is started, while it is recorded, and once all of it has been flown."""
Severity = Literal["info", "warning", "error"]


def _unpacked(given: Any) -> Floats:
    return floats(np.frombuffer(base64.b64decode(given), "<f4") if isinstance(given, str) else given)


# As text, thousands of numbers would keep the recorder's other threads waiting.
Series = Annotated[
    Floats,
    PlainValidator(_unpacked),
    PlainSerializer(lambda values: base64.b64encode(values.astype("<f4").tobytes()).decode(), return_type=str),
]
Size = Annotated[float, Field(gt=0)]


class Message(BaseModel):
    """Unknown is None. Fields that a later version adds are passed over."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Deviation(Message):
    """Where the aircraft is, measured from the path."""

    now_m: float
    trend_m: float
    """What it will be in `TREND_S`, at the present rate."""
    tolerance_m: Size


class Steer(Message):
    """The way to the start of the run."""

    bearing_deg: float
    distance_m: float
    climb_m: float


class Guidance(Message):
    kind: RunKind
    phase: Phase
    radius_m: float
    clockwise: bool
    right: Deviation
    """Right of the direction of travel; on a vertical run, right of the nose."""
    above: Deviation
    """On a vertical run, above its start."""
    ahead: Deviation | None = None
    """Only on a vertical run."""
    to_start: Steer | None = None
    """Only before the run."""
    course_deg: float | None = None
    """The path's own direction here."""
    wrong_way: bool = False
    progress: float = 0.0
    """The share of the run that has been flown, from 0 to 1."""
    laps: Annotated[int, Field(ge=1)] = 1
    to_go_m: float = 0.0
    start_height_m: float
    end_height_m: float


class AircraftState(Message):
    """The measuring antenna at the latest fix."""

    east_m: float
    north_m: float
    height_m: float
    """In the site's reference."""
    speed_m_s: float
    climb_m_s: float
    course_deg: float | None
    nose_deg: float
    nose_source: Literal["heading", "course", "north"]
    tower_bearing_deg: float
    tower_distance_m: float
    keep_out_in_s: float | None
    """0 inside the keep-out distance; None unless it will be reached within the warning time."""


class Frame(Message):
    version: Literal[1] = 1
    source: str
    """Differs for each recording."""
    sent_s: float
    """On the recorder's monotonic clock."""
    replay: bool = False


class PilotFrame(Frame):
    display: DisplaySettings = DisplaySettings()
    fix_age_s: float | None = None
    """When the frame was sent."""
    quality: Quality = Quality.NO_FIX
    problem: str = ""
    """Why fixes give no position, if that is known."""
    keep_out_m: float
    keep_out_reason: Literal["tower", "exposure"]
    aircraft: AircraftState | None = None
    guidance: Guidance | None = None


class Plot(Message):
    """The lowest and highest raw ERP in each of a fixed number of narrow steps, whatever the flight's length."""

    axis: Literal["azimuth", "height", "distance", "along"]
    place: Series
    """Azimuth in degrees, or metres: of height, from the tower, or along the run."""
    low_dbw: Series
    high_dbw: Series
    expected_dbw: Series
    expected_is_shape: bool
    """Whether the expected pattern has no level of its own, and was laid on the measurement."""
    limit_dbw: Series
    """At each whole degree of azimuth."""
    here: float | None
    gaps: tuple[tuple[float, float], ...]
    """Stretches that lack good samples: from and to, in the unit of `place`."""
    covered: float
    """The share of the run that has enough good samples."""
    counted: bool
    """False for a preview of a run that has not been started."""


class RunLine(Message):
    plan: RunPlan
    state: Literal["waiting", "running", "done", "gaps", "rejected"]


class Offer(Message):
    """A better value for the circle."""

    key: Literal["radius_m", "elevation_deg"]
    value: float
    text: str


class LogLine(Message):
    time_s: float | None
    severity: Severity
    text: str


class HealthReport(Message):
    fix_rate_hz: float = 0.0
    level_rate_hz: float = 0.0
    satellites: float | None = None
    overload: bool = False
    noise_floor: bool = False
    attenuation_db: float | None = None
    disk_free_mb: float | None = None
    saving: bool = True
    alarms: tuple[str, ...] = ()


class ConsoleFrame(Frame):
    site: str
    centre_height_m: float
    elapsed_s: float
    frequency_hz: float | None
    polarisation: str
    channels: int
    """How many frequencies and polarisations are being measured. The frame shows one."""
    level_dbm: float | None
    erp_dbw: float | None
    runs: tuple[RunLine, ...]
    chosen: int | None
    plot: Plot | None
    offer: Offer | None
    track_east_m: Series
    track_north_m: Series
    health: HealthReport
    log: tuple[LogLine, ...]


class Command(Message):
    action: Literal[
        "choose",
        "start_run",
        "end_run",
        "reject_run",
        "change",
        "accept_offer",
        "next_frequency",
        "next_channel",
        "attenuation",
        "mark",
        "self_test",
        "stop",
    ]
    key: str = ""
    """For `change`: the key of `[[run]]`."""
    value: float | Annotated[str, Field(max_length=200)] | None = None


class Reply(Message):
    accepted: bool
    text: str


class Lateness:
    """How late messages are that carry another clock's time, judged against the promptest of the last 20 s."""

    _MEMORY_S = 20.0

    def __init__(self) -> None:
        self._least: deque[tuple[float, float]] = deque()

    def of_s(self, arrival_s: float, stamp_s: float) -> float:
        lag_s = arrival_s - stamp_s
        while self._least and self._least[-1][1] >= lag_s:
            self._least.pop()
        self._least.append((arrival_s, lag_s))
        # Forgetting goes by the sender's clock too, so that a backlog after a long stall is still seen to be old.
        while min(arrival_s - self._least[0][0], stamp_s - (self._least[0][0] - self._least[0][1])) > self._MEMORY_S:
            self._least.popleft()
        return lag_s - self._least[0][1]
