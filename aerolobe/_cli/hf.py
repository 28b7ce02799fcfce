"""`aerolobe hf ...`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli import hf_directivity
from aerolobe._cli.options import (
    DateOrderOption,
    DecimalOption,
    JsonOption,
    PlotOption,
    TimezoneOption,
    argument,
    option,
    print_result,
    spelling,
)

app = typer.Typer()
hf = typer.Typer(help="HF field strength (P.845) and antenna directivity (F.162).", no_args_is_help=True)
hf.add_typer(hf_directivity.app)
app.add_typer(hf, name="hf")

Quantity = Literal["power", "voltage", "incident", "skywave"]
FilesArgument = Annotated[list[Path], argument("FILE", "Tables, Table 7 files, monitor logs or folders of logs.")]
ValuesOption = Annotated[Quantity | None, typer.Option(help="What a table's values are, if its header does not say.")]
StationOption = Annotated[Path | None, option("FILE", "The station file.")]
ConvertOption = Annotated[Quantity | None, typer.Option(help="The quantity to report. Needs --station.")]
NormaliseOption = Annotated[bool, typer.Option("--normalise", help="Refer values to 1 kW of EIRP. Needs --station.")]


@hf.command()
def month(
    files: FilesArgument,
    as_json: JsonOption = False,
    out: Annotated[Path | None, option("FILE", "The monthly sheet: .pdf, .html, .csv, or .txt for Table 7.")] = None,
    plot: PlotOption = None,
    circuit: Annotated[str | None, option("NAME", "Which circuit, if there are several.")] = None,
    month: Annotated[str | None, option("YYYY-MM", "Which month, if there are several.")] = None,
    values: ValuesOption = None,
    station: StationOption = None,
    convert_to: ConvertOption = None,
    normalise: NormaliseOption = False,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Give a month's median, quartiles and deciles at each hour."""
    from core.io.files import refuse_overwriting_input
    from monitoring.hf import reduction, sheet

    refuse_overwriting_input(out, files)
    settings = reduction.read_station(station) if station else None
    request = reduction.Request(values, settings, convert_to, normalise, spelling(timezone, date_order, decimal))
    found = reduction.one_month(reduction.reduce_files(files, request), circuit, month, str(files[0]))
    if out:
        sheet.write_sheet(out, found, settings, normalise)
    if plot:
        from core.io.plotting import save_figure

        save_figure(sheet.diurnal_figure(found, normalise), plot)
    print_result(found.to_data(), as_json, lambda: sheet.summary(found, normalise))


@hf.command()
def reduce(
    files: FilesArgument,
    out: Annotated[Path, option("DIR", "The folder for the tables.")],
    values: ValuesOption = None,
    station: StationOption = None,
    convert_to: ConvertOption = None,
    normalise: NormaliseOption = False,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Tabulate every circuit and month.

    It writes the hourly medians, the monthly statistics and Table 7's file.
    """
    from core.io.files import refuse_overwriting_input
    from monitoring.hf import reduction, result_tables

    for name in ("hourly.csv", "monthly.csv", "exchange.txt"):
        refuse_overwriting_input(out / name, files)
    settings = reduction.read_station(station) if station else None
    request = reduction.Request(values, settings, convert_to, normalise, spelling(timezone, date_order, decimal))
    months = reduction.reduce_files(files, request)
    names = result_tables.write_tables(out, months, settings)
    print(f"Circuit-months: {len(months)}. Wrote {', '.join(names)} in {out}.")


@hf.command(context_settings={"ignore_unknown_options": True})
def convert(
    level: Annotated[float, argument("LEVEL", "An hourly median, in dBµV unless --values says otherwise.")],
    station: Annotated[Path, option("FILE", "The station file.")],
    circuit: Annotated[str, option("NAME", "Which circuit, if there are several.")] = "",
    values: Annotated[Quantity, typer.Option(help="What the level is.")] = "voltage",
    steady: Annotated[bool, typer.Option("--steady", help="The signal does not fade, so add no 1.6 dB.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Convert between voltage, power and field strength.

    It gives receiver voltage, available power, equivalent incident field and sky-wave field.
    """
    from core.io.tables.writer import fixed, json_text
    from monitoring.hf.readings import QUANTITIES
    from monitoring.hf.reduction import convert_level, read_station

    result = convert_level(level, values, read_station(station), circuit, fading=not steady)
    if as_json:
        sys.stdout.write(json_text(result))
        return
    print(f"{'':26}{'received':>10}{'for 1 kW':>10}")
    for (name, unit), (key, normalised) in zip(QUANTITIES.values(), result["for_1_kw"].items(), strict=True):
        cells = [(cell or "unknown").rjust(10) for cell in fixed([result[key], normalised], 1)]
        print(f"{name:26}{''.join(cells)}  {unit}")


@hf.command()
def exchange(file: Annotated[Path, argument("FILE", "A file in Table 7's 80-column format.")]) -> None:
    """Print an exchange file's daily values and statistics as CSV."""
    from core.io.files import read_input
    from monitoring.hf.exchange import MOST_BYTES, exchange_csv, read_exchange

    sys.stdout.write(exchange_csv(read_exchange(read_input(file, MOST_BYTES))))


@hf.command()
def d1(
    file: Annotated[Path, argument("FILE", "Data bank D1, as the ITU publishes it.")],
    circuit: Annotated[int | None, option("ID", "Only this circuit, as --plot needs.")] = None,
    out: Annotated[Path | None, option("FILE", "Write the values as CSV.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Summarise, plot or export the ITU's data bank D1."""
    from core.errors import InputError
    from core.io.files import read_input, refuse_overwriting_input, write_result
    from monitoring.hf.databank import MOST_BYTES, read_data_bank

    refuse_overwriting_input(out, [file])
    bank = read_data_bank(read_input(file, MOST_BYTES))
    if circuit is not None:
        bank = bank.only(circuit)
    if plot:
        from core.io.plotting import save_figure
        from monitoring.hf.sheet import bank_figure

        if circuit is None:
            raise InputError("--plot draws one circuit. Give --circuit ID.")
        save_figure(bank_figure(bank.circuits[circuit]), plot)
    if out:
        write_result(out, bank.to_csv())
    data = bank.to_data()
    counts = "Circuits: {circuit_count:,}. Circuit-months: {circuit_month_count:,}. Values: {value_count:,}."
    print_result(data, as_json, lambda: counts.format(**data))


@hf.command()
def campaign(file: Annotated[Path, argument("FILE", "A campaign file.")], as_json: JsonOption = False) -> None:
    """Print a campaign's frequency sequence (Table 9).

    It also shows what `aerolobe monitor --campaign` will sample.
    """
    from monitoring.hf.campaign import read_campaign

    plan = read_campaign(file)
    print_result(plan.to_data(), as_json, plan.summary)
