"""What an analysis finds. The field names are those of results.json, described in docs/file-formats.md."""

from dataclasses import dataclass, field
from typing import Any, Literal

from core.arrays import Floats, Ints
from postprocess.smoothing import Smoothing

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


@dataclass(frozen=True, eq=False)
class HorizontalPattern:
    frequency_hz: float
    polarisation: str | None
    transmitter: str
    elevation_deg: float
    radius_m: float
    path: Literal["circle", "irregular"]
    calibrated: bool
    """If not, every figure in dBW is off by one unknown number of decibels."""
    runs: list[int]
    laps: float
    max_erp_dbw: float
    max_azimuth_deg: int
    azimuth_deg: Ints
    erp_dbw: Floats
    eirp_dbw: Floats
    low_dbw: Floats
    high_dbw: Floats
    spread_db: Floats
    count: Ints
    flown_elevation_deg: Floats
    u95_db: float
    budget: dict[str, Any]
    verdict: Verdict | None
    licence: list[LicenceRow]
    notes: list[Note]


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
    horizontal: list[HorizontalPattern]
    runs: list[RunSummary]
    samples: dict[str, Any]
    inputs: list[dict[str, str]]
    notes: list[Note]
