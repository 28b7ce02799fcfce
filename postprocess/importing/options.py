"""What a user can say about logs that do not say it themselves."""

import datetime
from dataclasses import dataclass, field

from core.errors import InputError, quoted, suggestion
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import Column, Table
from core.settings.instruments import ReceiverSettings
from core.settings.site import HeightReference, Site
from core.units import LevelUnit

# Each key of --columns, and the headers that are recognised without it.
HEADERS = {
    "time": (
        "time",
        "timestamp",
        "datetime",
        "date_time",
        "utc",
        "utc_time",
        "unix_time",
        "epoch",
        "t",
        "local_time",
        "unix_timestamp",
        "utc_timestamp",
        "date_and_time",
    ),
    "date": ("date", "utc_date"),
    "lat": ("latitude", "lat"),
    "lon": ("longitude", "lon", "long", "lng"),
    "height": ("height", "altitude", "alt"),
    "quality": ("quality", "fix_quality"),
    "heading": ("heading", "yaw"),
    "pitch": ("pitch",),
    "roll": ("roll",),
    "level": (
        "level",
        "power",
        "field_strength",
        "field",
        "rx_level",
        "rssi",
        "signal",
        "signal_level",
        "received_level",
        "received_power",
        "rx_power",
        "power_level",
    ),
    "level_time": (),
    "frequency": ("frequency", "freq"),
    "polarisation": ("polarisation", "polarization", "pol"),
}


@dataclass(frozen=True)
class ImportOptions:
    columns: dict[str, str] = field(default_factory=dict)
    spelling: Spelling = field(default_factory=Spelling)
    height_reference: HeightReference | None = None
    """Of heights whose log names none."""
    date: datetime.date | None = None
    """The UTC day on which a track without dates starts."""
    level_unit: LevelUnit | None = None
    frequency_hz: float | None = None
    site: Site | None = None
    """Where the flight was, if that is known."""
    receiver: ReceiverSettings = field(default_factory=ReceiverSettings)

    def __post_init__(self) -> None:
        for key in self.columns.keys() - HEADERS.keys():
            raise InputError(f"--columns: unknown key {quoted(key)}. {suggestion(key, HEADERS)}")

    def table(self, source: InputFile) -> Table:
        known = [name for names in HEADERS.values() for name in names]
        return read_table(source, [*self.columns.values(), "time", "level", "latitude", *known], self.spelling)

    def find(self, table: Table, key: str) -> Column | None:
        if key in self.columns:
            return table.named(self.columns[key])
        return (table.find_labelled if key == "polarisation" else table.find)(*HEADERS[key])

    def require(self, table: Table, key: str) -> Column:
        mend = f"Name it with --columns {key}=HEADER, or check that it is the right file."
        return self.find(table, key) or table.require(*HEADERS[key], mend=mend * self.spelling.has_options)


def parse_columns(text: str | None) -> dict[str, str]:
    """`time=A,lat=B` as a mapping. A header may itself hold commas."""
    columns: dict[str, str] = {}
    key = ""
    for part in text.split(",") if text else []:
        if "=" in part:
            key, header = part.split("=", 1)
            key = key.strip().lower()
            columns[key] = header.strip()
        elif key:
            columns[key] += f",{part}"
        else:
            raise InputError(f"--columns: {quoted(part)} is not key=HEADER. Write such as time=A,lat=B,lon=C.")
    return columns
