"""From files to monthly statistics, and the results as data."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError, quoted
from core.flightfile.file import is_flight
from core.io.files import PathLike, read_input
from core.io.tables.cells import Spelling
from core.settings.model import MOST_SETTINGS_BYTES, read_settings
from monitoring.hf import field
from monitoring.hf.exchange import add_exchange, is_exchange
from monitoring.hf.hourly import FEWEST_SAMPLES, against_noise, hourly_medians
from monitoring.hf.logs import add_logs
from monitoring.hf.monthly import Month, months_of
from monitoring.hf.readings import QUANTITIES, Circuit, Quantity, Readings
from monitoring.hf.station import Station, StationCircuit
from monitoring.hf.tables import Collection, Rows, add_table

_NEEDS = {
    "incident": "the equivalent incident field needs a monopole or a loop",
    "skywave": "the sky-wave field needs elevation_deg, or receiver_gain_dbi and radiation_resistance_ohm",
}


@dataclass(frozen=True)
class Request:
    values: Quantity | None = None
    """What a table's values are, where its header does not say."""
    station: Station | None = None
    convert_to: Quantity | None = None
    normalise: bool = False
    """Refer the values to 1 kW from an isotropic antenna."""
    spelling: Spelling | None = None


def read_station(path: PathLike) -> Station:
    return read_settings(Station, read_input(path, MOST_SETTINGS_BYTES))


def reduce_files(paths: Sequence[PathLike], request: Request) -> list[Month]:
    """Every month of every circuit in some monitor logs, tables and Table 7 files. A folder stands for its logs."""
    if (request.convert_to or request.normalise) and request.station is None:
        raise InputError("--convert-to and --normalise need the station's antenna and circuits. Give --station FILE.")
    found: Collection = defaultdict(Rows)
    logs: list[PathLike] = []
    for path in paths:
        if Path(path).is_dir():
            logs += sorted(Path(path).glob("[!.]*.h5"))
        elif is_flight(path):
            logs.append(path)
        elif is_exchange(source := read_input(path)):
            add_exchange(found, source)
        else:
            add_table(found, source, request.spelling, request.values)
    add_logs(found, logs)
    if not found:
        raise InputError(f"{', '.join(map(str, paths[:3]))}: there are no levels with a time. Check the name.")
    names = [name for name, _ in found]
    months = []
    for name, frequency_hz in list(found):
        rows = found.pop((name, frequency_hz))
        if len(rows.quantities) > 1:
            raise InputError(f"{rows.place(0)}: this circuit's values differ in kind between files. Give --values.")
        if frequency_hz and (not name or names.count(name) > 1):
            name = f"{name} {frequency_hz / 1e3:.10g} kHz".strip()
        circuit = Circuit(name, _hourly(rows), rows.quantities.pop(), frequency_hz or math.nan)
        months += months_of(_converted(circuit, request))
    return months


def _hourly(rows: Rows) -> Readings:
    readings = against_noise(Readings.join(rows.parts))
    if rows.timed:
        return hourly_medians(readings)
    if (readings.hour_utc == 0).any() and (readings.hour_utc == 24).any():
        place = rows.place(int((readings.hour_utc == 24).argmax()))
        raise InputError(f"{place}: has hour 24, while other rows have hour 0. Number hours 0 to 23, or 1 to 24.")
    _, first, hour, sizes = np.unique(readings.hour_key, return_index=True, return_inverse=True, return_counts=True)
    if np.median(sizes) >= FEWEST_SAMPLES:
        return hourly_medians(readings)
    repeated = (sizes[hour] == 2) & (np.arange(len(hour)) != first[hour])
    if repeated.any():
        row = int(repeated.argmax())
        raise InputError(f"{rows.place(row)}: repeats the date and hour of {rows.place(first[hour[row]])}. Delete one.")
    alone = sizes[hour] == 1
    if not alone.all():
        logging.getLogger("aerolobe").warning(
            "%s: this hour has several rows, unlike most. They are taken as samples.", rows.place(int(alone.argmin()))
        )
        readings = Readings.join([readings.take(alone), hourly_medians(readings.take(~alone))])
    return readings.take(np.argsort(readings.hour_key))


def _converted(circuit: Circuit, request: Request) -> Circuit:
    if request.station is None:
        return circuit
    settings = request.station.circuit_of(circuit.name, circuit.frequency_hz)
    quantity, offset_db = request.convert_to or circuit.quantity, 0.0
    if request.convert_to:
        if circuit.quantity is None:
            raise InputError("the table does not say what its values are. Give --values, or a header like value_dbuv.")
        offsets_db = _known_offsets_db(request.station, settings, True, circuit.quantity, request.convert_to)
        offset_db = offsets_db[request.convert_to] - offsets_db[circuit.quantity]
    if request.normalise:
        if settings.power_kw is None:
            raise InputError(f"the station's circuit {quoted(settings.name)} needs power_kw to be referred to 1 kW.")
        offset_db += field.to_one_kilowatt_db(settings.power_kw, settings.transmitter_gain_dbi)
    readings = circuit.readings
    readings = replace(readings, value=readings.value + offset_db, noise=readings.noise + offset_db)
    return Circuit(circuit.name or settings.name, readings, quantity, settings.frequency_hz)


def _known_offsets_db(
    station: Station, circuit: StationCircuit, fading: bool, *needed: Quantity
) -> dict[Quantity, float]:
    offsets_db = station.offsets_db(circuit, fading=fading)
    for quantity in needed:
        if math.isnan(offsets_db[quantity]):
            raise InputError(f"the station's circuit {quoted(circuit.name)}: {_NEEDS[quantity]}.")
    return offsets_db


def one_month(months: Sequence[Month], circuit: str | None, month: str | None, source: str) -> Month:
    """The only month of the only circuit, among those with the given name and label."""
    for option, wanted, key in (
        ("circuit", circuit, attrgetter("circuit.name")),
        ("month", month, attrgetter("label")),
    ):
        choices = list(dict.fromkeys(map(key, months)))
        if wanted is None and option == "month":
            months = _without_overhang(months, source)
        elif wanted is not None:
            months = [each for each in months if key(each) == wanted]
        if len(set(map(key, months))) != 1:
            problem = f"several {option}s" if months else f"no {option} {quoted(wanted or '')}"
            raise InputError(
                f"{source}: has {problem}. Give --{option} with one of {', '.join(choices[:30])},"
                " or reduce them all with `aerolobe hf reduce`."
            )
    return months[0]


def _without_overhang(months: Sequence[Month], source: str) -> Sequence[Month]:
    """A log that starts at midnight, or hour 0 written as Table 7, puts one hour in the month before."""
    kept = [each for each in months if not _is_overhang(each)] or months
    if len(kept) == 1:
        for each in months:
            if each is not kept[0] and each.circuit.readings.counted.any():
                logging.getLogger("aerolobe").warning(
                    "%s: hour 24 of %s-%d is not in %s, and is left out.", source, each.label, each.days, kept[0].label
                )
    return kept


def _is_overhang(month: Month) -> bool:
    readings = month.circuit.readings
    last = (readings.day == np.datetime64(f"{month.label}-{month.days}").astype(int)) & (readings.hour_utc == 24)
    return bool(last.any() and not (readings.counted & ~last).any())


def convert_level(
    level: float, given: Quantity, station: Station, circuit: str = "", *, fading: bool = True
) -> dict[str, Any]:
    """One level as each of P.845's four quantities, as received and referred to 1 kW."""
    if not abs(level) < 300:
        raise InputError(f"{level:g} is not a level in decibels.")
    settings = station.circuit_of(circuit)
    offsets_db = _known_offsets_db(station, settings, fading, given)
    keys = dict(zip(QUANTITIES, ("power_dbw", "voltage_dbuv", "incident_dbuv_m", "skywave_dbuv_m"), strict=True))
    received = {key: level - offsets_db[given] + offsets_db[quantity] for quantity, key in keys.items()}
    power_kw = settings.power_kw or math.nan
    normalising_db = field.to_one_kilowatt_db(power_kw, settings.transmitter_gain_dbi)
    gain_dbi = math.nan if settings.receiver_gain_dbi is None else settings.receiver_gain_dbi
    incident_m, skywave_m = station.lengths_m(settings)
    return {
        "circuit": settings.name,
        "frequency_hz": settings.frequency_hz,
        "incident_length_m": incident_m,
        "skywave_length_m": skywave_m,
        **received,
        "matched_power_dbw": field.power_from_field_dbw(received["skywave_dbuv_m"], gain_dbi, settings.frequency_hz),
        "for_1_kw": {key: value + normalising_db for key, value in received.items()},
    }
