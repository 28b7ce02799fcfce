"""Hourly values and monthly statistics of many circuits, as CSV and in Table 7's format."""

from collections.abc import Sequence
from pathlib import Path

from core.io.files import make_folder, write_result
from core.io.tables.writer import as_text, csv_rows, csv_table, fixed
from monitoring.hf.exchange import exchange_text
from monitoring.hf.monthly import STATISTICS, Month
from monitoring.hf.readings import letter
from monitoring.hf.station import Station


def circuit_codes(months: Sequence[Month], station: Station | None) -> dict[str, str]:
    """Table 7's codes: the station file's, a name that is short enough, or the next free number."""
    circuits = {month.circuit.name: month.circuit for month in months}
    codes: dict[str, str] = {}
    for name, circuit in circuits.items():
        stated = station.circuit_of(name, circuit.frequency_hz).code if station else None
        code = stated or (name if len(name) <= 3 and name.isascii() and name.isalnum() else None)
        if code and code not in codes.values():
            codes[name] = code
    free = (code for code in map(str, range(1, 1000)) if code not in codes.values())
    return {name: codes.get(name) or next(free) for name in circuits}


def write_tables(folder: Path, months: Sequence[Month], station: Station | None) -> list[str]:
    """Returns the names of the files."""
    codes = circuit_codes(months, station)
    files = {"hourly.csv": _hourly_csv(months), "monthly.csv": _monthly_csv(months, codes)}
    if all(month.circuit.quantity for month in months):
        files["exchange.txt"] = exchange_text(months, codes)
    make_folder(folder)
    (folder / "exchange.txt").unlink(missing_ok=True)
    for name, content in files.items():
        write_result(folder / name, content)
    return list(files)


def _hourly_csv(months: Sequence[Month]) -> str:
    parts = ["circuit,date,hour_utc,value,qualifier,descriptor,noise,samples\n"]
    for month in months:
        readings = month.circuit.readings
        columns = (
            [as_text(month.circuit.name)] * len(readings),
            readings.day.astype("datetime64[D]").astype(str).tolist(),
            readings.hour_utc.tolist(),
            fixed(readings.value, 2),
            *([letter(code) for code in codes.tolist()] for codes in (readings.qualifier, readings.descriptor)),
            fixed(readings.noise, 2),
            [count or "" for count in readings.samples.tolist()],
        )
        parts.append(csv_rows(zip(*columns, strict=True)))
    return "".join(parts)


def _monthly_csv(months: Sequence[Month], codes: dict[str, str]) -> str:
    rows = [(month, hour) for month in months for hour in month.hours]
    columns: dict[str, Sequence[str]] = {
        "circuit": [as_text(month.circuit.name) for month, _ in rows],
        "code": [codes[month.circuit.name] for month, _ in rows],
        "frequency_hz": fixed([month.circuit.frequency_hz for month, _ in rows], 0),
        "quantity": [month.circuit.quantity or "" for month, _ in rows],
        "month": [month.label for month, _ in rows],
        "hour_utc": [str(hour.hour_utc) for _, hour in rows],
        "count": [str(hour.count) for _, hour in rows],
    }
    for name in STATISTICS:
        found = [hour.statistics[name] for _, hour in rows]
        columns[name] = fixed([each.value for each in found], 2)
        columns[f"{name}_letters"] = [(each.qualifier or "") + (each.descriptor or "") for each in found]
    columns["standard_error_db"] = fixed([hour.standard_error_db for _, hour in rows], 2)
    columns["noise"] = fixed([hour.noise for _, hour in rows], 2)
    return csv_table(columns)
