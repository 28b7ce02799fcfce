"""The station file: the receiving antenna and its circuits, as on P.845's technical information sheet (Table 1)."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.errors import InputError
from core.settings.model import Latitude, Longitude, Section
from core.soil import SOILS, Soil
from core.units import SPEED_OF_LIGHT_M_S
from monitoring.hf import field
from monitoring.hf.readings import Quantity

Decibels = Annotated[float, Field(ge=-100, le=100)]
Size = Annotated[float, Field(ge=0.001, le=10_000)]
HfMegahertz = Annotated[float, Field(ge=0.1, le=60)]


class StationAntenna(Section):
    kind: Literal["monopole", "loop", "other"]
    height_m: Size | None = None
    turns: Annotated[int, Field(ge=1, le=10_000)] = 1
    area_m2: Size | None = None
    cable_loss_db: Annotated[float, Field(ge=0, le=100)] = 0.0
    matching_loss_db: Decibels = 0.0
    """Negative where an amplifier gives more than the mismatch takes."""

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        key = {"monopole": "height_m", "loop": "area_m2"}.get(self.kind)
        if key and getattr(self, key) is None:
            raise ValueError(f"a {self.kind} needs {key}")
        return self


class StationGround(Section):
    permittivity: Annotated[float, Field(ge=1.5, le=100)] = SOILS["average"].permittivity
    conductivity_s_m: Annotated[float, Field(ge=0, le=1e8)] = SOILS["average"].conductivity_s_m


class StationCircuit(Section):
    name: str
    frequency_mhz: HfMegahertz
    code: Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,3}$")] | None = None
    call_sign: str = ""
    latitude_deg: Latitude | None = None
    longitude_deg: Longitude | None = None
    power_kw: Size | None = None
    transmitter_gain_dbi: Decibels = 0.0
    elevation_deg: Annotated[float, Field(ge=0.1, le=89)] | None = None
    """From which the sky wave is taken to arrive."""
    receiver_gain_dbi: Decibels | None = None
    radiation_resistance_ohm: Size | None = None
    cable_loss_db: Annotated[float, Field(ge=0, le=100)] | None = None
    matching_loss_db: Decibels | None = None

    @model_validator(mode="after")
    def _has_both(self) -> Self:
        if (self.receiver_gain_dbi is None) != (self.radiation_resistance_ohm is None):
            raise ValueError("give both receiver_gain_dbi and radiation_resistance_ohm, or neither")
        return self

    @property
    def frequency_hz(self) -> float:
        return float(round(self.frequency_mhz * 1e6))


class Station(Section):
    name: str = ""
    latitude_deg: Latitude | None = None
    longitude_deg: Longitude | None = None
    receiver: str = ""
    bandwidth_khz: Size | None = None
    antenna: StationAntenna
    ground: StationGround = StationGround()
    circuit: Annotated[tuple[StationCircuit, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for key in ("name", "code"):
            given = [getattr(each, key) for each in self.circuit if getattr(each, key)]
            if len(set(given)) < len(given):
                raise ValueError(f"two circuits have the same {key}")
        return self

    def circuit_of(self, name: str, frequency_hz: float = math.nan) -> StationCircuit:
        """By name or code, else by frequency. Data that names no circuit belongs to a file's only one."""
        for found in (
            [each for each in self.circuit if name in (each.name, each.code)],
            [each for each in self.circuit if abs(each.frequency_hz - frequency_hz) <= 1000],
            list(self.circuit) if not name and math.isnan(frequency_hz) else [],
        ):
            if len(found) == 1:
                return found[0]
        names = ", ".join(each.name for each in self.circuit[:30])
        which = f"no [[circuit]] called '{name}'" if name else "several circuits, and none was named"
        raise InputError(f"the station file has {which}. Its circuits are: {names}.")

    def offsets_db(self, circuit: StationCircuit, *, fading: bool = True) -> dict[Quantity, float]:
        """What to add to the receiver's hourly median voltage to have each quantity. NaN if the file cannot say."""
        antenna = self.antenna
        cable_db = antenna.cable_loss_db if circuit.cable_loss_db is None else circuit.cable_loss_db
        matching_db = antenna.matching_loss_db if circuit.matching_loss_db is None else circuit.matching_loss_db
        voltage_dbuv = cable_db + matching_db + (field.RAYLEIGH_DB if fading else 0.0)
        incident_m, skywave_m = self.lengths_m(circuit)
        return {
            "power": field.available_power_dbw(voltage_dbuv),
            "voltage": 0.0,
            "incident": field.field_dbuv_m(voltage_dbuv, incident_m),
            "skywave": field.field_dbuv_m(voltage_dbuv, skywave_m),
        }

    def lengths_m(self, circuit: StationCircuit) -> tuple[float, float]:
        """The effective lengths for the equivalent incident field and for the sky wave."""
        antenna, frequency_hz = self.antenna, circuit.frequency_hz
        elevation_deg, soil = circuit.elevation_deg, Soil(self.ground.permittivity, self.ground.conductivity_s_m)
        incident_m = pickup = math.nan
        if antenna.kind == "monopole" and antenna.height_m:
            if antenna.height_m > 0.26 * SPEED_OF_LIGHT_M_S / frequency_hz:
                raise InputError(
                    f"the station's monopole is longer than a quarter wave at {circuit.frequency_mhz:g} MHz, which"
                    ' P.845 rules out. Give kind = "other", with the circuit\'s gain and radiation resistance.'
                )
            incident_m = field.monopole_length_m(antenna.height_m, frequency_hz)
            if elevation_deg:
                pickup = field.monopole_pickup(elevation_deg, frequency_hz, soil, antenna.height_m)
        elif antenna.kind == "loop" and antenna.area_m2:
            incident_m = field.loop_length_m(antenna.turns, antenna.area_m2, frequency_hz)
            if elevation_deg:
                pickup = field.loop_pickup(elevation_deg, frequency_hz, soil)
        if circuit.receiver_gain_dbi is not None and circuit.radiation_resistance_ohm:
            gain_dbi, resistance_ohm = circuit.receiver_gain_dbi, circuit.radiation_resistance_ohm
            return incident_m, field.skywave_length_m(gain_dbi, resistance_ohm, frequency_hz)
        return incident_m, incident_m * pickup
