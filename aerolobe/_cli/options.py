"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from core.tables.cells import Spelling

SiteOption = Annotated[Path, typer.Option("--site", metavar="FILE", help="The site file.")]
SystemOption = Annotated[Path, typer.Option("--system", metavar="FILE", help="The system file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
TimezoneOption = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="The zone of times that state none: UTC, +02:00 or Europe/Madrid."),
]
DateOrderOption = Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="How to read a date such as 03/04/2026.")]
DecimalOption = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal sign, where 1,234 leaves it in doubt.")
]


def spelling(
    timezone: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> "Spelling":
    from core.tables.cells import Spelling

    return Spelling(timezone, date_order, decimal)
