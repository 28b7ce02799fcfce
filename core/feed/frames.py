"""What the live feed says. Each frame is complete in itself, so a window that opens late has missed nothing."""

import base64
from collections import deque
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from core.arrays import Floats, floats
from core.feed.units import Units
from core.flight import Quality
from core.settings.display import DisplaySettings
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

Phase = Literal["join", "run", "complete", "hold"]
"""Before the run is started, while it is recorded, once all of it has been flown, and after it has been ended."""
Cue = Literal["path", "steer", "break off", "hold", "avoid"]
"""Follow the needles; or follow the arrow: to the run, away from the tower, round a hold, or clear of a hazard."""
Hazard = Literal["tower", "exposure", "field", "stays", "obstacle", "ground", "unknown ground"]
Gaps = tuple[tuple[float, float], ...]
Axis = Literal["azimuth", "heading", "height", "distance", "along"]
ROUND_AXES = ("azimuth", "heading")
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


class Order(Message):
    """What the pilot is told to do now. Obeying it never leads into the safety envelope."""

    cue: Cue
    steer_deg: float
    """The true course to fly."""
    climb_m: float
    """Negative to descend."""
    height_m: float
    """The height to fly, in the site's reference."""
    speed_m_s: float | None
    """Airspeed, or in a hover the speed over the ground. None leaves it to the pilot."""
    hover: bool = False
    """Whether the aircraft is to come to rest over a place, or stay there."""
    yaw_deg_s: float | None = None
    """In a pirouette, how fast to turn on the spot: positive to the right."""


class Threat(Message):
    """The part of the envelope that the aircraft is in, or will reach within the warning time."""

    hazard: Hazard
    name: str = ""
    """An obstacle's."""
    in_s: float
    """0 inside it."""


class Guidance(Message):
    """Where the aircraft is against the chosen run. The needles are shown only while the order's cue is `path`."""

    number: int = 1
    name: str = ""
    kind: RunKind
    phase: Phase
    unsafe: str = ""
    """How the run breaks the envelope. The order then never leads to it."""
    radius_m: float
    clockwise: bool
    right: Deviation
    """Right of the direction of travel; on a vertical run or a pirouette, right of the nose."""
    above: Deviation
    """Above the height ordered; on a vertical run, above its start."""
    ahead: Deviation | None = None
    """Only on a vertical run or a pirouette."""
    to_start_m: float | None = None
    """The length of the way to the run. None once the aircraft is on it, and in a hold."""
    course_deg: float | None = None
    """The path's own direction here."""
    wrong_way: bool = False
    progress: float = 0.0
    """The share of the run that has been flown, from 0 to 1."""
    laps: Annotated[int, Field(ge=1)] = 1
    to_go_m: float = 0.0
    to_go_deg: float | None = None
    """Of a pirouette's turns. None without a heading to count them by."""
    start_height_m: float
    end_height_m: float
    path_height_m: float | None = None
    """The path's own height here, with any weave. None on a vertical run."""
    climb_m_s: float | None = None
    """The planned rate of a vertical run, negative downwards."""
    break_off_in_s: float | None = None
    """In the last seconds of a run towards the tower."""
    gaps: Gaps = ()
    """What is to be flown again: true azimuths on a circle, true headings in a pirouette, and else as in `Plot`."""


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
    reach_m: float = 0.0
    """How far from the tower the envelope reaches at this height."""
    floor_m: float | None = None
    """The least height over the ground here, in the site's reference."""
    terrain: bool = False
    """Whether the floor here rests on terrain. If not, the crew must be told."""
    threat: Threat | None = None


class Frame(Message):
    version: Literal[2] = 2
    source: str
    """Differs for each recording."""
    sent_s: float
    """On the recorder's monotonic clock."""
    replay: bool = False
    simulated: bool = False
    units: Units = Units()


class PilotFrame(Frame):
    display: DisplaySettings = DisplaySettings()
    fix_age_s: float | None = None
    """When the frame was sent."""
    quality: Quality = Quality.NO_FIX
    problem: str = ""
    """Why fixes give no position, if that is known."""
    no_levels: bool = False
    """Whether the measuring receiver has stopped giving levels, so that flying on measures nothing."""
    keep_out_m: float
    aircraft: AircraftState | None = None
    guidance: Guidance | None = None
    order: Order | None = None
    """None with no run chosen, unless there is a hazard to avoid."""


class Plot(Message):
    """The lowest and highest raw ERP in each of a fixed number of narrow steps, whatever the flight's length."""

    axis: Axis
    place: Series
    """Azimuth or heading in degrees, or metres: of height, from the tower, or along the run."""
    low_dbw: Series
    high_dbw: Series
    expected_dbw: Series
    expected_is_shape: bool
    """Whether the expected pattern has no level of its own, and was laid on the measurement."""
    limit_dbw: Series
    """At each whole degree of azimuth."""
    here: float | None
    gaps: Gaps
    """Stretches that lack good samples: from and to, in the unit of `place`."""
    covered: float
    """The share of the run that has enough good samples."""
    counted: bool
    """False for a preview of a run that has not been started."""


class RunLine(Message):
    plan: RunPlan
    state: Literal["waiting", "running", "done", "gaps", "rejected"]
    unsafe: bool = False


class Margin(Message):
    """A station's least raw margin to its licence on the circles so far. It is a hint, and no verdict."""

    station: str
    frequency_hz: float
    margin_db: float | None
    """Negative over the limit. None with no licence, or no sample yet."""
    azimuth_deg: float | None = None
    licensed: bool = True
    one_plane: bool = False
    """Whether part of its power is not being measured, so that the true margin is less."""


class Landmark(Message):
    """An obstacle with its berth, for the map."""

    east_m: float
    north_m: float
    radius_m: float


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
    station: str = ""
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
    no_offer: str = ""
    """Why a propagation or vertical run that has been flown offers nothing."""
    unrecorded: int | None = None
    """The number of a run whose path is being flown although it has not been started."""
    off_sector_deg: float | None = None
    """The tower's bearing, clockwise from the nose, while the measuring antenna is not calibrated towards it."""
    margins: tuple[Margin, ...] = ()
    obstacles: tuple[Landmark, ...] = ()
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
        "note",
        "self_test",
        "stop",
        "units",
    ]
    key: str = ""
    """For `change`: the key of `[[run]]`."""
    value: float | Annotated[str, Field(max_length=200)] | None = None
    """As in a site file, whatever the crew's units. For `note`, the words to add to the last mark."""
    confirmed: bool = False


class Reply(Message):
    accepted: bool
    text: str
    confirm: bool = False
    """Whether the text is a question, and the same command will be obeyed once it is `confirmed`."""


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
