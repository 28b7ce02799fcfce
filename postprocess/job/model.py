"""The job file's tables. A job never changes; an edit makes a new one."""

import datetime
import re
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator

from core.errors import InputError
from core.settings.decision import DecisionRule
from core.settings.model import Positive, Section
from core.units import in_hz
from postprocess.options import Correction, LeastFix, UserRange

JOB_FORMAT, JOB_VERSION = "aerolobe-job", 1
LONGEST_LINE, LONGEST_REMARKS = 300, 10_000

# A number or a date may be typed without quotes.
Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int | float | datetime.date) else v)]
_Line = Annotated[Text, Field(max_length=LONGEST_LINE)]
_Remarks = Annotated[Text, Field(max_length=LONGEST_REMARKS)]


class StoredFile(Section):
    """In a job file the name counts from that file's folder. In memory it counts from the working folder."""

    file: Annotated[str, Field(min_length=1)]
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None


class StoredFlight(StoredFile):
    levels: int | None = None
    """How many it gave. A flight that was cut short gives fewer without its journal, though its digest is the same."""


class Choices(Section):
    """Named as the arguments of `aerolobe.analyse`."""

    reflections: Literal["auto", "off"] = "auto"
    without: tuple[Correction, ...] = ()
    clock_offset_s: float | Literal["auto"] = 0.0
    smoothing: Literal["rectangular", "triangular", "gaussian"] = "rectangular"
    window_deg: float = 1.0
    timezone: str | None = None
    vertical_cut_deg: tuple[float, ...] = ()
    runs: Literal["recorded", "detect"] = "recorded"
    min_fix: LeastFix = "auto"
    max_path_error_m: float | None = None
    noise_floor_dbm: float | None = None
    keep_outliers: bool = False
    keep_transit: bool = False
    join: tuple[tuple[int, ...], ...] = ()
    part: tuple[int, ...] = ()
    rule: DecisionRule | None = None
    tolerance_db: float | None = None
    wind_m_s: float | None = None
    wind_from_deg: float | None = None


class Exclusion(Section):
    range: str
    reason: _Line = ""
    frequency_mhz: Positive | None = None
    run: Annotated[int, Field(ge=1)] | None = None

    @field_validator("range")
    @classmethod
    def _is_range(cls, text: str) -> str:
        try:
            UserRange.parse(text)
        except InputError as error:
            raise ValueError(re.sub(r"^--exclude: ", "", str(error))) from None
        return text

    @property
    def span(self) -> UserRange:
        frequency_hz = self.frequency_mhz and in_hz(self.frequency_mhz)
        return replace(UserRange.parse(self.range), reason=self.reason, frequency_hz=frequency_hz, run=self.run)


class Restored(Section):
    start_utc: datetime.datetime
    reason: _Line = ""

    @field_validator("start_utc")
    @classmethod
    def _in_utc(cls, time: datetime.datetime) -> datetime.datetime:
        return time if time.tzinfo else time.replace(tzinfo=datetime.UTC)


class Header(Section):
    """What every report of the job says of itself."""

    laboratory: _Line = ""
    logo: str = ""
    customer: _Line = ""
    report_number: _Line = ""
    issue: _Line = ""
    date: _Line = ""
    crew: _Line = ""
    aircraft: _Line = ""
    weather: _Line = ""
    authorised_by: _Line = ""
    remarks: _Remarks = ""
    language: Literal["en", "es"] = "en"


class StationHeader(Section):
    """What only one station's report says."""

    frequency_mhz: Positive
    customer: _Line = ""
    licence_number: _Line = ""
    report_number: _Line = ""
    remarks: _Remarks = ""


class Job(Section):
    flight: Annotated[tuple[StoredFlight, ...], Field(min_length=1)]
    site: StoredFile | None = None
    system: StoredFile | None = None
    monitor: tuple[StoredFile, ...] = ()
    terrain: tuple[StoredFile, ...] = ()
    choices: Choices = Choices()
    exclusion: tuple[Exclusion, ...] = ()
    restored: tuple[Restored, ...] = ()
    report: Header = Header()
    station: tuple[StationHeader, ...] = ()

    def changed(self, **tables: Any) -> Self:
        return self.model_copy(update=tables)

    def choosing(self, **choices: Any) -> Self:
        """They are checked when the job is analysed, in the words of the options."""
        return self.changed(choices=self.choices.model_copy(update=choices))

    def header_of(self, frequency_hz: float) -> StationHeader:
        own = (each for each in self.station if in_hz(each.frequency_mhz) == frequency_hz)
        return next(own, StationHeader(frequency_mhz=frequency_hz / 1e6))
