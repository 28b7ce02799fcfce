"""The monthly sheet (P.845 Annex 1, Tables 1 and 4) and the diurnal plot."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from core.errors import InputError
from core.io.document import Block, Document, Grid, Heading, Paragraph, Picture, Tone
from core.io.files import write_result
from core.io.plot_style import FAINT, LIMIT, MEASURED, SERIES, styled
from core.io.tables.writer import csv_rows, fixed
from monitoring.hf.exchange import exchange_text
from monitoring.hf.monthly import STATISTICS, Hour, Month
from monitoring.hf.readings import QUANTITIES, letter, sheet_cell
from monitoring.hf.result_tables import circuit_codes
from monitoring.hf.station import Station

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from monitoring.hf.databank import BankCircuit

_LETTERS = (
    "Before a value: D, the true value is no lower; E, it is no higher; U, it is uncertain. After a value or alone:"
    " C, not measured; S, interference or noise. A dash is a statistic with not enough values: a median needs 10,"
    " a quartile 14 and a decile 18."
)


def _title(month: Month) -> str:
    circuit = month.circuit
    megahertz = f"{circuit.frequency_hz / 1e6:g} MHz" if math.isfinite(circuit.frequency_hz) else ""
    return ", ".join(filter(None, dict.fromkeys((circuit.name, megahertz, month.label))))


def _axis(month: Month, normalised: bool) -> str:
    name, unit = QUANTITIES[month.circuit.quantity] if month.circuit.quantity else ("hourly value", "dB")
    return f"{name.capitalize()}{' for 1 kW EIRP' * normalised} ({unit})"


def _cell(hour: Hour, name: str, blank: str) -> str:
    found = hour.statistics[name]
    return sheet_cell(found.value, found.qualifier, found.descriptor) or blank


def summary(month: Month, normalised: bool) -> str:
    lines = [f"{_title(month)}. {_axis(month, normalised)}"]
    names = [name.replace("_", " ") for name in STATISTICS]
    lines.append("hour  count" + "".join(f"{name:>16}" for name in names) + "  error dB")
    for hour in month.hours:
        cells = [each.withheld or _cell(hour, name, "") for name, each in hour.statistics.items()]
        error = fixed([hour.standard_error_db], 1)[0]
        lines.append(f"{hour.hour_utc:4} {hour.count:6}{''.join(f'{cell:>16}' for cell in cells)}{error:>10}".rstrip())
    return "\n".join(lines)


def sheet_rows(month: Month) -> list[list[str]]:
    """A row for each day and each statistic, under a header, and a column for each hour."""
    readings = month.circuit.readings
    hours = list(range(24) if month.hours[0].hour_utc == 0 else range(1, 25))
    first_day = int(np.datetime64(f"{month.label}-01").astype(int))
    days = [[str(day + 1), *["C"] * 24] for day in range(month.days)]
    for row in range(len(readings)):
        cell = sheet_cell(readings.value[row], letter(readings.qualifier[row]), letter(readings.descriptor[row]))
        days[readings.day[row] - first_day][readings.hour_utc[row] - hours[0] + 1] = cell
    found = {hour.hour_utc: hour for hour in month.hours}
    rows = [["Day", *(f"{hour:02}" for hour in hours)], *days]
    rows.append(["Count", *(str(found[hour].count if hour in found else 0) for hour in hours)])
    for name in STATISTICS:
        cells = (_cell(found[hour], name, "–") if hour in found else "–" for hour in hours)
        rows.append([name.replace("_", " ").capitalize(), *cells])
    errors_db = [found[hour].standard_error_db if hour in found else math.nan for hour in hours]
    return [*rows, ["Standard error", *(cell or "–" for cell in fixed(errors_db, 1))]]


@styled()
def diurnal_figure(month: Month, normalised: bool) -> "Figure":
    from core.io import plotting

    figure = plotting.new_figure(7.2, 3.8)
    axes = figure.add_subplot()
    found = {hour.hour_utc: hour for hour in month.hours}
    hours = list(range(25))

    def curve(name: str) -> Any:
        return np.array([found[hour].statistics[name].value if hour in found else np.nan for hour in hours])

    readings = month.circuit.readings
    for codes, marker, label in (
        (b"\0U", ".", "Daily"),
        (b"E", "v", "Upper limit (E)"),
        (b"D", "^", "Lower limit (D)"),
    ):
        rows = np.isin(readings.qualifier, list(codes)) & readings.counted
        if rows.any():
            at = readings.hour_utc[rows] + (readings.day[rows] % 31 - 15) / 60
            axes.plot(at, readings.value[rows], marker, color=FAINT, markersize=2.5, label=label)
    for part, alpha in (("decile", 0.15), ("quartile", 0.3)):
        low, high = curve(f"lower_{part}"), curve(f"upper_{part}")
        if np.isfinite(high - low).any():
            axes.bar(hours, high - low, 0.8, low, color=MEASURED, alpha=alpha, label=f"{part.capitalize()}s")
    errors_db = [found[hour].standard_error_db if hour in found else np.nan for hour in hours]
    if np.isfinite(curve("median")).any():
        axes.errorbar(hours, curve("median"), errors_db, color=MEASURED, marker="o", ms=3, label="Median")
    else:
        axes.text(0.5, 0.93, "Not enough for a median", ha="center", transform=axes.transAxes, color=LIMIT)
    noise = np.array([found[hour].noise if hour in found else np.nan for hour in hours])
    if np.isfinite(noise).any():
        axes.plot(hours, noise, "--", color=LIMIT, label="Noise")
    axes.use_sticky_edges = False
    axes.set(xlim=(-0.7, 24.7), xticks=range(0, 25, 2), xlabel="Hour (UTC)", ylabel=_axis(month, normalised))
    axes.set_title(_title(month))
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=7)
    return figure


@styled()
def bank_figure(circuit: "BankCircuit") -> "Figure":
    from core.io import plotting

    figure = plotting.new_figure(7.2, 3.8)
    axes = figure.add_subplot()
    seasons = ("December to February", "March to May", "June to August", "September to November")
    for number, season in enumerate(seasons):
        months = [month for month in circuit.months if int(month.month[5:]) % 12 // 3 == number]
        for place, month in enumerate(months):
            style: dict[str, Any] = {"color": SERIES[number], "label": None if place else season}
            axes.plot(range(1, 25), month.field_dbuv_m, ".-", linewidth=0.8, markersize=3, **style)
    axes.set(xlim=(0.3, 24.7), xticks=range(2, 25, 2), xlabel="Hour (UTC)")
    axes.set_ylabel("Median field for 1 kW EIRP (dBµV/m)")
    axes.set_title(f"{circuit.transmitter.name} to {circuit.receiver.name}, {circuit.frequency_hz / 1e6:g} MHz")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def write_sheet(path: Path, month: Month, station: Station | None, normalised: bool) -> None:
    """As PDF, HTML, CSV or Table 7's text, by the name's ending."""
    kind = path.suffix.lower()
    if kind == ".csv":
        write_result(path, csv_rows([[cell.replace("–", "") for cell in row] for row in sheet_rows(month)]))
    elif kind == ".txt":
        write_result(path, exchange_text([month], circuit_codes([month], station)))
    elif kind == ".html":
        from core.io.document.html import to_html

        write_result(path, to_html(_document(month, station, normalised)))
    elif kind == ".pdf":
        from core.io.document.pdf import to_pdf

        write_result(path, to_pdf(_document(month, station, normalised)))
    else:
        raise InputError(f"{path}: a sheet's name must end in .pdf, .html, .csv or .txt.")


def _document(month: Month, station: Station | None, normalised: bool) -> Document:
    header, *rows = sheet_rows(month)
    caption = "Daily values, and their statistics. The median's bar is its standard error."
    blocks: list[Block] = [Picture.of(diurnal_figure(month, normalised), caption), Paragraph(_LETTERS, "muted")]
    if station:
        facts = _technical_information(month, station, normalised)
        blocks += [Heading("Technical information"), Grid(["Item", "Value"], facts, "ll")]
    tones: dict[int, Tone] = dict.fromkeys(range(month.days, len(rows)), "strong")
    for start in (1, 13):
        half = [[row[0], *row[start : start + 12]] for row in (header, *rows)]
        blocks += [Heading(f"{half[0][1]} to {half[0][-1]} UTC"), Grid(half[0], half[1:], "l" + "r" * 12, tones)]
    return Document(f"HF measurements: {_title(month)}", f"{_axis(month, normalised)}. ITU-R P.845", blocks)


def _technical_information(month: Month, station: Station, normalised: bool) -> list[list[str]]:
    circuit, antenna = station.circuit_of(month.circuit.name, month.circuit.frequency_hz), station.antenna

    def number(value: float | None, unit: str) -> str:
        return "" if value is None else f"{value:g}{unit}"

    def place(latitude_deg: float | None, longitude_deg: float | None) -> str:
        if latitude_deg is None or longitude_deg is None:
            return ""
        north, east = "NS"[latitude_deg < 0], "EW"[longitude_deg < 0]
        return f"{abs(latitude_deg):.3f}° {north} {abs(longitude_deg):.3f}° {east}"

    facts = {
        "Transmitter": [circuit.name, circuit.call_sign, place(circuit.latitude_deg, circuit.longitude_deg)],
        "Frequency": [number(circuit.frequency_mhz * 1e3, " kHz")],
        "Power and gain": [number(circuit.power_kw, " kW"), number(circuit.transmitter_gain_dbi, " dBi")],
        "Receiving station": [station.name, place(station.latitude_deg, station.longitude_deg)],
        "Receiving antenna": [antenna.kind, number(antenna.height_m, " m"), number(antenna.area_m2, " m²")],
        "Ground": [f"permittivity {station.ground.permittivity:g}", number(station.ground.conductivity_s_m, " S/m")],
        "Receiver": [station.receiver, number(station.bandwidth_khz, " kHz wide")],
        "Hourly parameter": ["median"],
        "Assumed elevation": [number(circuit.elevation_deg, "°")],
        "Referred to 1 kW, isotropic": ["yes" if normalised else "no"],
    }
    return [[item, ", ".join(filter(None, parts)) or "not stated"] for item, parts in facts.items()]
