"""What an analysis finds. The fields are those of results.json, in its order, as docs/file-formats.md describes them.

The writer and the reader both follow these declarations, so a new field is declared here and nowhere else. Where a file
lacks a field, or has something unusable in it, the reader gives the field's default or else its type's unknown: NaN,
None, False or empty. `Needed` and `Checked` mark the exceptions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Ints
from core.budget import Budget, BudgetRow
from core.io.files import InputFile, file_name
from core.settings.decision import DecisionRule
from core.smoothing import Smoothing

RESULTS_FORMAT = "aerolobe-results"
RESULTS_VERSION = 1


class Rule(Enum):
    """How the reader treats a field."""

    NEEDED = auto()
    """A file without a sound value is refused."""
    CHECKED = auto()
    """It may be left out, but a file with an unsound value is refused."""
    TRUE_IF_ABSENT = auto()


T = TypeVar("T")
Needed = Annotated[T, Rule.NEEDED]
Checked = Annotated[T, Rule.CHECKED]

Angles = NDArray[Any]
"""Ascending. An analysis gives whole degrees, but a file may hold any."""
Verdict = Literal["complies", "exceeds", "inconclusive", "not measured"]
Accepted = Literal["accepted", "rejected", "inconclusive", "not measured"]
Figure = Literal["tilt_deg", "beamwidth_deg", "null_fill_percent", "circularity_db", "gain_dbd"]
Effect = Literal["decides", "blocks", "widens", "informs"]
"""What a reason does to a verdict: it is the finding itself, has no bound, has one, or is only worth knowing."""
Origin = Literal["settings", "default", "flight"]
"""Where a term of the budget got its value."""
RayStatus = Literal["present", "unobserved", "bounded", "separated", "removed", "negligible", "own"]
"""What is known of the ground's ray, and what was done about it, as docs/method.md defines them."""


@dataclass(frozen=True)
class Note:
    """A limit of the measurement. `code` picks a sentence of the wording, which `values` fill in."""

    code: str
    values: dict[str, Any] = field(default_factory=dict)
    text: str = ""
    """The sentence in English, which is added when the results are written."""


@dataclass(frozen=True)
class LicenceRow:
    azimuth_deg: Needed[float]
    limit_dbw: float
    measured_dbw: float
    difference_db: float
    low_dbw: float
    high_dbw: float
    verdict: Needed[Verdict]


@dataclass(frozen=True)
class Reason(Note):
    """Why a station has its verdict. Its `text` ends with what to fly or mend, which `mend` has by itself."""

    effect: Effect = "informs"
    mend: str = ""


@dataclass(frozen=True)
class StationRow(LicenceRow):
    """One direction of a station, from all its runs. An end of the interval that nothing bounds is infinite."""

    polarisation: str
    """The limit's: `total`, `H` or `V`."""
    excess_probability: float
    listed: Annotated[bool, Rule.TRUE_IF_ABSENT] = True
    """False for a direction between two of the licence's."""


@dataclass(frozen=True)
class AcceptanceRow:
    """One figure of a purchase specification, whose name gives the unit of the rest."""

    figure: Figure
    polarisation: str | None
    azimuth_deg: float
    least: float
    most: float
    measured: float
    low: float
    high: float
    verdict: Accepted


@dataclass(frozen=True)
class Acceptance:
    verdict: Accepted
    rows: list[AcceptanceRow]


@dataclass(frozen=True, kw_only=True)
class Edit:
    """A change of the engineer's to the samples, and the station's result without it."""

    kind: Literal["exclusion", "restored", "all"]
    """`all` stands for all of several together."""
    range: str = ""
    """As `--exclude` takes it. A restored run's is its time."""
    run: int | None = None
    reason: str = ""
    samples: int
    """How many more the station's patterns use with it than without."""
    verdict_without: Verdict | None
    difference_without_db: float
    max_erp_without_dbw: float


@dataclass(frozen=True, kw_only=True)
class Station:
    name: str
    frequency_hz: float
    verdict: Verdict | None
    """None without a licence."""
    reasons: list[Reason]
    height_m: float
    """Of its phase centre, in the site's reference."""
    elevation_deg: float | None
    """The licence's. None where the greatest ERP at any elevation is judged."""
    calibrated: bool
    max_erp_dbw: float
    max_azimuth_deg: float
    difference_db: float
    azimuth_deg: float
    """The ERP less the limit, in the direction that weighs most."""
    excess_probability: float
    licence: list[StationRow]
    acceptance: Acceptance | None
    edits: list[Edit] = field(default_factory=list)


@dataclass(frozen=True)
class DecisionRecord:
    rule: DecisionRule = "guard-band"
    tolerance_db: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Reflections:
    """The ground's ray round a horizontal cut. Amplitudes are by azimuth, and relative to the direct ray."""

    mode: Literal["auto", "off"]
    status: list[RayStatus | None]
    """None where nothing was measured."""
    corrected_sectors_deg: list[tuple[int, int]]
    amplitude: Floats
    """Of the fitted ray, where the data supports it."""
    amplitude_bound: Floats
    """The strongest that a ray which was left in can be."""
    ground_below_antenna_m: float
    series_order: int | None = None
    """Of the series that the pattern follows where it was separated from the scatter."""


@dataclass(frozen=True, kw_only=True)
class LapSummary:
    """One lap against the mean of all, over the `degrees` that another lap flew too."""

    run: int
    start_utc: str
    degrees: int
    offset_db: float
    sigma_db: float


@dataclass(frozen=True, kw_only=True)
class Repeatability:
    lap_rms_db: float
    laps: list[LapSummary]


@dataclass(frozen=True)
class RankedRow(BudgetRow):
    type: Literal["A", "B"]
    origin: Origin
    rank: int
    """1 for the greatest share."""


@dataclass(frozen=True)
class PatternBudget(Budget):
    rows: Sequence[RankedRow]


@dataclass(frozen=True)
class Null:
    elevation_deg: float
    depth_db: float
    """Below the maximum, so negative."""
    fill_percent: float
    """Of the maximum's field."""
    height_m: float = np.nan
    fill_u95_percent: float = np.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """ERP along one or two axes. Its other arrays have the same shape, and NaN where nothing was measured."""

    AXES: ClassVar[tuple[str, ...]]

    frequency_hz: Needed[float]
    polarisation: str | None
    transmitter: str
    runs: list[int]
    calibrated: Annotated[bool, Rule.TRUE_IF_ABSENT]
    """If not, every figure in dBW is off by one unknown number of decibels."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternCut(Finding):
    radius_m: float
    erp_dbw: Needed[Floats]
    eirp_dbw: Floats
    uncorrected_erp_dbw: Floats
    low_dbw: Floats
    high_dbw: Floats
    shape_sigma_db: Checked[Floats]
    """The standard uncertainty that differs from one direction to the next."""
    near_field_db: Floats | None = None
    """What was added to turn the near field's ERP into the far field's, if anything was."""
    expected_erp_dbw: Floats | None = None
    expected_is_absolute: bool | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class HorizontalPattern(PatternCut):
    AXES = ("azimuth_deg",)

    elevation_deg: Needed[float]
    path: Literal["circle", "irregular"]
    laps: float
    max_erp_dbw: float = field(init=False)
    max_azimuth_deg: int = field(init=False)
    gain_dbd: float = np.nan
    gain_dbi: Checked[float] = np.nan
    """At this cut's maximum, if the feed power is known."""
    azimuth_deg: Angles
    common_sigma_db: Checked[float]
    """The standard uncertainty that all azimuths share."""
    spread_db: Floats
    count: Ints
    flown_elevation_deg: Checked[Floats]
    height_corrected: bool
    """Whether the levels belong to `elevation_deg`, and not to `flown_elevation_deg`."""
    reflections: Reflections
    repeatability: Repeatability
    u95_db: float
    budget: PatternBudget
    verdict: Verdict | None = None
    licence: list[LicenceRow] = field(default_factory=list)
    notes: list[Note]

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_erp_dbw", float(np.nanmax(self.erp_dbw)))
        object.__setattr__(self, "max_azimuth_deg", int(self.azimuth_deg[np.nanargmax(self.erp_dbw)]))


@dataclass(frozen=True, eq=False, kw_only=True)
class VerticalPattern(PatternCut):
    AXES = ("elevation_deg",)

    source: Literal["run", "circles"]
    """A cut through `circles` only repeats values of the horizontal patterns."""
    azimuth_deg: Needed[float]
    reflections: RayStatus
    elevation_deg: Floats
    height_m: Floats
    max_erp_dbw: float
    tilt_deg: Checked[float]
    tilt_u95_deg: float
    tilt_height_m: float
    beamwidth_deg: float
    beamwidth_u95_deg: float
    beamwidth_m: float
    extrapolated_beamwidth_deg: float
    null_fill_percent: float
    nulls: list[Null]
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class AperturePoint:
    """The excitation at one height above the phase centre, against the strongest and the mean phase."""

    up_m: float
    amplitude_db: float
    amplitude_u95_db: float
    phase_deg: float
    phase_u95_deg: float


@dataclass(frozen=True, kw_only=True)
class ApertureFit:
    """One face's excitation, as its vertical runs in the near field show it."""

    frequency_hz: float
    polarisation: str | None
    azimuth_deg: float
    runs: list[int]
    misfit_db: float
    ambiguous: bool
    """Whether other excitations fit as well, and have another far field."""
    points: list[AperturePoint]


@dataclass(frozen=True, eq=False, kw_only=True)
class PropagationProfile(Finding):
    AXES = ("distance_m",)

    azimuth_deg: float
    elevation_deg: float
    median_erp_dbw: float
    best_distance_m: float
    best_ripple_db: float
    distance_m: Floats
    erp_dbw: Needed[Floats]
    ripple_db: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class SpherePattern(Finding):
    AXES = ("elevation_deg", "azimuth_deg")

    azimuth_deg: Angles
    elevation_deg: Angles
    erp_dbw: Needed[Floats]
    count: Ints
    """0 where a value is interpolated."""


FINDINGS: dict[str, type[Finding]] = {
    "horizontal": HorizontalPattern,
    "vertical": VerticalPattern,
    "propagation": PropagationProfile,
    "sphere": SpherePattern,
}
"""By the field of `Results` that lists them."""


@dataclass(frozen=True, kw_only=True)
class SiteRecord:
    """The site's name, and its phase centre as the site file's `[antenna]` gives it."""

    name: str
    latitude_deg: float
    longitude_deg: float
    height_m: float
    height_reference: str
    ground_height_m: float | None
    geoid_separation_m: float | None
    takeoff_height_msl_m: float | None
    position_uncertainty_m: float | None
    height_uncertainty_m: float | None


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """Another run's ERP less a circle's, where it was in the circle's direction from the tower."""

    frequency_hz: float
    polarisation: str | None
    run: int
    kind: str
    azimuth_deg: float
    elevation_deg: float
    samples: int
    difference_db: float
    sigma_db: float


@dataclass(frozen=True, kw_only=True)
class DriftRecord:
    """How much of a channel's runs the ground monitor covered, and the extremes of the change that it saw."""

    frequency_hz: float
    polarisation: str | None
    covered_percent: float
    least_db: float
    most_db: float


@dataclass(frozen=True, kw_only=True)
class CheckRecord:
    name: str | None
    result: str | None
    detail: str


@dataclass(frozen=True, kw_only=True)
class SelfTestRecord:
    flight: str
    time_utc: str
    when: str | None
    passed: bool | None
    checks: list[CheckRecord]


@dataclass(frozen=True, kw_only=True)
class ReceiverRecord:
    """How a receiver was set for one channel during these runs. None is unknown."""

    frequency_hz: float
    polarisation: str | None
    receiver: str
    """`receiver` or `second_receiver`."""
    identity: str
    runs: list[int]
    detector: str | None
    bandwidth_hz: float | None
    attenuation_db: float | None
    measuring_time_ms: float | None
    read_back: list[str]
    """Those of the four that the receiver itself reported. The rest are as it was told, or as the system file says."""


@dataclass(frozen=True, kw_only=True)
class EventRecord:
    """Something that happened during a flight. docs/file-formats.md lists the kinds."""

    kind: str
    flight: str
    start_utc: str
    duration_s: float = np.nan
    """NaN for a moment, and where the end is not known."""
    run: int | None = None
    azimuth_deg: float = np.nan
    receiver: str | None = None
    detail: str = ""
    """The crew's or the recorder's own words."""


@dataclass(frozen=True, kw_only=True)
class SelectionRecord:
    """The options that chose the samples."""

    runs: str
    min_fix: str
    max_path_error_m: float | None
    noise_floor_dbm: float | None
    keep_outliers: bool
    keep_transit: bool
    exclude: list[str]
    join: list[list[int]]
    part: list[int]
    corrections_off: list[str]


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    """One flying of a run. Several may share a number."""

    run: int
    flight: str
    kind: str
    recorded: bool
    start_utc: str
    end_utc: str
    radius_m: float
    elevation_deg: float
    azimuth_deg: float
    sweep_deg: float
    samples: int
    samples_used: int
    name: str
    group: str


@dataclass(frozen=True, kw_only=True)
class SampleCounts:
    total: int
    used: int
    excluded: dict[str, int]
    """By flag, commonest first. A sample with several flags counts once, under the first."""


@dataclass(frozen=True, kw_only=True)
class InputRecord:
    role: str
    name: str
    sha256: str


def input_records(inputs: Iterable[tuple[str, InputFile]]) -> list[InputRecord]:
    """A record for each distinct file among these pairs of role and file."""
    roles = {(file_name(file.name), file.sha256): role for role, file in dict.fromkeys(inputs)}
    return [InputRecord(role=role.split("/")[0], name=name, sha256=sha256) for (name, sha256), role in roles.items()]


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    format: str = RESULTS_FORMAT
    format_version: int = RESULTS_VERSION
    software: str
    simulated: bool
    """Whether any of the flights was the simulator's."""
    site: SiteRecord
    start_utc: str
    end_utc: str
    frequencies_hz: list[float]
    decision: DecisionRecord
    stations: list[Station]
    smoothing: Smoothing
    clock_offset_s: float
    """NaN if it was asked for and could not be found."""
    clock_offset_u95_s: float
    horizontal: Checked[list[HorizontalPattern]]
    vertical: Checked[list[VerticalPattern]]
    propagation: list[PropagationProfile]
    sphere: Checked[list[SpherePattern]]
    apertures: list[ApertureFit]
    crossings: list[Crossing]
    drift: list[DriftRecord]
    self_tests: list[SelfTestRecord]
    receivers: list[ReceiverRecord]
    events: list[EventRecord]
    selection: SelectionRecord
    runs: list[RunSummary]
    samples: SampleCounts
    inputs: list[InputRecord]
    notes: list[Note]
    conclusions: list[str] = field(default_factory=list)
    """In English. They are added when the results are written."""

    @property
    def run_names(self) -> dict[int, str]:
        """By number, of the runs that have one."""
        return {each.run: each.name for each in self.runs if each.name}

    def station_of(self, finding: Finding) -> Station:
        return next(each for each in self.stations if each.frequency_hz == finding.frequency_hz)
