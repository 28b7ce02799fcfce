"""Data bank D1: monthly medians of the sky-wave field, in dBµV/m for 1 kW of EIRP."""

import math
import re
from dataclasses import asdict, dataclass, field
from typing import Any

from core.errors import InputError, quoted
from core.io.files import InputFile
from core.io.tables.text import decode
from core.io.tables.writer import as_text, csv_rows

MOST_BYTES = 50 << 20
_NO_VALUE = 99
_PLACE = r" +(\d+)\.([0-5]\d)([NS]) +(\d+)\.([0-5]\d)([EW])"
_CIRCUIT = re.compile(rf"([ \d]{{2}}\d) (.{{12}}) (.{{12}}) +(\d+\.\d+){_PLACE}{_PLACE} +(\d+)", re.ASCII)
_HALF_EARTH_KM = 20_015


@dataclass(frozen=True)
class CircuitEnd:
    name: str
    latitude_deg: float
    longitude_deg: float


@dataclass(frozen=True)
class CircuitMonth:
    month: str
    field_dbuv_m: list[float]
    """At 1 to 24 h UTC."""


@dataclass(frozen=True)
class BankCircuit:
    id: int
    transmitter: CircuitEnd
    receiver: CircuitEnd
    frequency_hz: float
    distance_km: float
    long_path: bool
    months: list[CircuitMonth] = field(default_factory=list)


@dataclass(frozen=True)
class DataBank:
    circuits: dict[int, BankCircuit]
    sunspot_numbers: dict[str, int]
    """R12, by month."""

    def only(self, circuit: int) -> "DataBank":
        if circuit not in self.circuits:
            raise InputError(f"the data bank has no circuit {circuit}. They run up to {max(self.circuits)}.")
        return DataBank({circuit: self.circuits[circuit]}, self.sunspot_numbers)

    def to_data(self) -> dict[str, Any]:
        circuits = [asdict(circuit) for circuit in self.circuits.values()]
        months = [month for circuit in circuits for month in circuit["months"]]
        for month in months:
            month["r12"] = self.sunspot_numbers.get(month["month"])
        return {
            "circuit_count": len(circuits),
            "circuit_month_count": len(months),
            "value_count": sum(math.isfinite(value) for month in months for value in month["field_dbuv_m"]),
            "circuits": circuits,
        }

    def to_csv(self) -> str:
        header = "circuit transmitter receiver frequency_hz distance_km month r12 hour_utc field_dbuv_m"
        rows = [header.split()]
        for circuit in self.circuits.values():
            head = [str(circuit.id), as_text(circuit.transmitter.name), as_text(circuit.receiver.name)]
            head += [f"{circuit.frequency_hz:.0f}", f"{circuit.distance_km:.0f}"]
            for month in circuit.months:
                when = [month.month, str(self.sunspot_numbers.get(month.month, ""))]
                values = enumerate(month.field_dbuv_m, start=1)
                rows += [[*head, *when, str(hour), f"{value:.0f}"] for hour, value in values if math.isfinite(value)]
        return csv_rows(rows)


def read_data_bank(source: InputFile) -> DataBank:
    bank, table, started = DataBank({}, {}), 0, False
    for line, text in enumerate(decode(source, "data bank D1").split("\n"), start=1):
        text = text.rstrip()
        if title := re.fullmatch(r" *TABLE ([123])", text):
            table, started = int(title[1]), False
        elif table and text and (started or re.match(r" *\d", text)):
            started = True
            try:
                (_add_circuit, _add_month, _add_sunspots)[table - 1](bank, text)
            except ValueError as error:
                raise InputError(f"{source.name}, line {line}: {error}. Copy the file again.") from None
    if not any(circuit.months for circuit in bank.circuits.values()):
        raise InputError(f"{source.name}: not data bank D1, whose TABLE 1 has circuits and TABLE 2 their values.")
    return bank


def _add_circuit(bank: DataBank, text: str) -> None:
    match = _CIRCUIT.fullmatch(text)
    if not match or int(match[1]) in bank.circuits:
        raise ValueError(f"{quoted(text)} is not a new circuit")
    parts = match.groups()
    # 49.40N is 49 degrees and 40 minutes.
    angles_deg = [
        (int(parts[at]) + int(parts[at + 1]) / 60) * (-1 if parts[at + 2] in "SW" else 1) for at in range(4, 16, 3)
    ]
    ends = CircuitEnd(match[2].strip(), *angles_deg[:2]), CircuitEnd(match[3].strip(), *angles_deg[2:])
    number, distance_km = int(match[1]), float(parts[16])
    frequency_hz = float(round(float(match[4]) * 1e6))
    bank.circuits[number] = BankCircuit(number, *ends, frequency_hz, distance_km, distance_km > _HALF_EARTH_KM)


def _add_month(bank: DataBank, text: str) -> None:
    fields = [text[:3], text[3:6], text[6:8], *(text[at : at + 3] for at in range(8, 80, 3))]
    if len(text) != 80 or not all(re.fullmatch(r" *-?[0-9]+", each) for each in fields):
        raise ValueError("is not a circuit, a month and 24 values in 80 columns")
    number, year, month, *values = map(int, fields)
    if number not in bank.circuits or not 1 <= month <= 12:
        raise ValueError(f"there is no circuit {number}" if 1 <= month <= 12 else f"there is no month {month}")
    fields_dbuv_m = [math.nan if value == _NO_VALUE else float(value) for value in values]
    bank.circuits[number].months.append(CircuitMonth(f"{1900 + year}-{month:02}", fields_dbuv_m))


def _add_sunspots(bank: DataBank, text: str) -> None:
    if not re.fullmatch(r" *[0-9]{4}( +[0-9]+){1,12}", text):
        raise ValueError("is not a year and its sunspot numbers")
    year, *numbers = map(int, text.split())
    bank.sunspot_numbers.update({f"{year}-{month:02}": each for month, each in enumerate(numbers, start=1)})
