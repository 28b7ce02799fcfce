"""What an analysis finds. The field names are those of results.json, described in docs/file-formats.md."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from core.arrays import Floats, Ints
from core.smoothing import Smoothing

RESULTS_FORMAT = "aerolobe-results"
RESULTS_VERSION = 1

Verdict = Literal["complies", "exceeds", "inconclusive", "not measured"]


@dataclass(frozen=True)
class Note:
    """A limit of the measurement. `code` picks a sentence of the wording, which `values` fill in."""

    code: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class LicenceRow:
    azimuth_deg: float
    limit_dbw: float
    measured_dbw: float
    difference_db: float
    low_dbw: float
    high_dbw: float
    verdict: Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    frequency_hz: float
    polarisation: str | None
    transmitter: str
    runs: list[int]
    calibrated: bool
    """If not, every figure in dBW is off by one unknown number of decibels."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternCut(Finding):
    radius_m: float
    erp_dbw: Floats
    eirp_dbw: Floats
    uncorrected_erp_dbw: Floats
    low_dbw: Floats
    high_dbw: Floats
    shape_sigma_db: Floats
    expected_erp_dbw: Floats | None = None
    expected_is_absolute: bool | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class HorizontalPattern(PatternCut):
    elevation_deg: float
    path: Literal["circle", "irregular"]
    laps: float
    max_erp_dbw: float = field(init=False)
    max_azimuth_deg: int = field(init=False)
    gain_dbd: float = np.nan
    gain_dbi: float = np.nan
    azimuth_deg: Ints
    common_sigma_db: float
    spread_db: Floats
    count: Ints
    flown_elevation_deg: Floats
    height_corrected: bool
    reflections: dict[str, Any]
    repeatability: dict[str, Any]
    u95_db: float
    budget: dict[str, Any]
    verdict: Verdict | None = None
    licence: list[LicenceRow] = field(default_factory=list)
    notes: list[Note]

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_erp_dbw", float(np.nanmax(self.erp_dbw)))
        object.__setattr__(self, "max_azimuth_deg", int(np.nanargmax(self.erp_dbw)))


@dataclass(frozen=True, eq=False, kw_only=True)
class VerticalPattern(PatternCut):
    source: Literal["run", "circles"]
    azimuth_deg: float
    reflections: str
    elevation_deg: Floats
    height_m: Floats
    max_erp_dbw: float
    tilt_deg: float
    tilt_u95_deg: float
    tilt_height_m: float
    beamwidth_deg: float
    beamwidth_m: float
    extrapolated_beamwidth_deg: float
    null_fill_percent: float
    nulls: list[dict[str, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PropagationProfile(Finding):
    azimuth_deg: float
    elevation_deg: float
    median_erp_dbw: float
    best_distance_m: float
    best_ripple_db: float
    distance_m: Floats
    erp_dbw: Floats
    ripple_db: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class SpherePattern(Finding):
    azimuth_deg: Ints
    elevation_deg: Ints
    erp_dbw: Floats
    count: Ints
    """0 where a value is interpolated."""


@dataclass(frozen=True)
class RunSummary:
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


@dataclass(frozen=True, eq=False)
class Results:
    format: str
    format_version: int
    software: str
    site: dict[str, Any]
    start_utc: str
    end_utc: str
    frequencies_hz: list[float]
    smoothing: Smoothing
    clock_offset_s: float
    """NaN if it was asked for and could not be found."""
    clock_offset_u95_s: float
    horizontal: list[HorizontalPattern]
    vertical: list[VerticalPattern]
    propagation: list[PropagationProfile]
    sphere: list[SpherePattern]
    crossings: list[dict[str, Any]]
    drift: list[dict[str, Any]]
    self_tests: list[dict[str, Any]]
    selection: dict[str, Any]
    runs: list[RunSummary]
    samples: dict[str, Any]
    inputs: list[dict[str, str]]
    notes: list[Note]
