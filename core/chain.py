"""The receiving chain: from the wave at the measuring antenna to the level at the receiver's input."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from core import link, units
from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import Levels, Polarisation
from core.installed import InstalledPattern, pattern_for, read_installed
from core.io.files import InputFile
from core.io.tables.reader import read_table
from core.io.tables.table import DEGREES, HERTZ
from core.settings.system import MeasuringAntenna, Pairs, System

NOISE_MARGIN_DB = 10.0
"""How far a level must stand above the noise floor: SM.2056 Annex 1 §5.3.1."""
SWITCHED_LOSS_DB = float(units.decibels(2))
"""Each of two switched antennas is heard for half of the time (SM.2056 Annex 1 §5.2.5)."""
_POLARISATIONS = {
    None: Polarisation.AS_TRANSMITTED,
    "H": Polarisation.H,
    "V": Polarisation.V,
    "switched": Polarisation.TOTAL,
}
# The columns that a calibration file may have for each key, and what each unit adds.
_VALUE_COLUMNS = {
    "gain_dbi": (("gain", "antenna_gain"), {"dbi": 0.0, "dbd": link.DIPOLE_GAIN_DBI}),
    "antenna_factor_db_m": (
        ("antenna_factor", "af", "factor"),
        {"": 0.0, "db": 0.0, "dbm": 0.0, "db1m": 0.0},
    ),
    "cable_loss_db": (("cable_loss", "loss", "attenuation"), {"": 0.0, "db": 0.0}),
    "elevation_pattern": (("relative_gain", "gain", "pattern"), {"": 0.0, "db": 0.0}),
}


@dataclass(frozen=True, eq=False)
class Curve:
    """Decibels over frequency in Hz or elevation in degrees, or one value for all. NaN beyond its ends."""

    label: str
    abscissa: Floats | None
    values_db: Floats

    def at(self, where: ArrayLike) -> Floats:
        if self.abscissa is None:
            return floats(self.values_db[0])
        return floats(np.interp(floats(where), self.abscissa, self.values_db, left=np.nan, right=np.nan))


class Equipment(Protocol):
    """A system file with the files that it names. A Setup is one."""

    @property
    def system(self) -> System: ...

    @property
    def inputs(self) -> dict[str, InputFile]: ...

    def named_file(self, role: str, name: str) -> InputFile: ...


@dataclass(frozen=True)
class ReceiveChain:
    """Methods that take a `polarisation`, as in Levels, use the second antenna for the levels that are its own."""

    calibration: Curve
    is_antenna_factor: bool
    cable_loss: Curve
    elevation_pattern: Curve
    calibrated: bool
    """Whether the system file gives every antenna a gain. One without counts as 0 dBi."""
    polarisation: Polarisation = Polarisation.AS_TRANSMITTED
    second: "ReceiveChain | None" = None
    installed: tuple[InstalledPattern, ...] = ()
    mount: str | None = None

    @classmethod
    def of(cls, setup: Equipment) -> Self:
        first = cls._of(setup, setup.system.antenna, "antenna")
        if setup.system.second_antenna is None:
            return first
        second = cls._of(setup, setup.system.second_antenna, "second_antenna")
        return replace(first, second=second, calibrated=first.calibrated and second.calibrated)

    @classmethod
    def _of(cls, setup: Equipment, antenna: MeasuringAntenna, table: str) -> Self:
        is_factor = antenna.antenna_factor_db_m is not None
        calibration = antenna.antenna_factor_db_m if is_factor else antenna.gain_dbi
        chain = cls(
            _curve(setup, table, "antenna_factor_db_m" if is_factor else "gain_dbi", calibration or 0.0),
            is_factor,
            _curve(setup, table, "cable_loss_db", antenna.cable_loss_db),
            _curve(setup, table, "elevation_pattern", antenna.elevation_pattern),
            calibration is not None,
            _POLARISATIONS[antenna.polarisation],
            installed=read_installed(setup.named_file("system", antenna.pattern)) if antenna.pattern else (),
            mount=antenna.mount,
        )
        if (chain.cable_loss.values_db < 0).any():
            raise InputError(
                f"{chain.cable_loss.label} is negative. Write a loss as a positive number,"
                " and count an amplifier in the antenna's gain."
            )
        return chain

    def check_covers(self, frequency_hz: float) -> None:
        """A calibration is never extrapolated."""
        for curve in (self.calibration, self.cable_loss):
            if curve.abscissa is not None and np.isnan(curve.at(frequency_hz)):
                raise InputError(
                    f"{curve.label} covers {curve.abscissa[0] / 1e6:g} to {curve.abscissa[-1] / 1e6:g} MHz,"
                    f" not {frequency_hz / 1e6:g} MHz. Add that frequency to the table."
                )
        if self.installed and not pattern_for(self.installed, frequency_hz):
            raise InputError(
                f"The measuring antenna's pattern has no frequency near {frequency_hz / 1e6:g} MHz."
                " Measure it there with `aerolobe calibrate`."
            )
        if self.second:
            self.second.check_covers(frequency_hz)

    @property
    def follows_airframe(self) -> bool:
        """Whether this antenna's gain depends on the direction of the tower. If not, the crew is taken to aim it."""
        return bool(self.installed or self.elevation_pattern.abscissa is not None or self.mount == "fixed")

    def antenna_of(self, polarisation: int) -> "ReceiveChain":
        return self.second if self.second and polarisation == self.second.polarisation else self

    def gain_dbi(self, frequency_hz: ArrayLike, polarisation: ArrayLike = 0) -> Floats:
        """In the calibrated direction, less the cable loss."""

        def gain_dbi(chain: ReceiveChain) -> Floats:
            stated = chain.calibration.at(frequency_hz)
            own_dbi = link.gain_dbi(stated, frequency_hz) if chain.is_antenna_factor else stated
            return own_dbi - chain.cable_loss.at(frequency_hz)

        return self._by_antenna(polarisation, gain_dbi)

    def to_dbm(
        self, level: ArrayLike, unit: units.LevelUnit, frequency_hz: ArrayLike, polarisation: ArrayLike = 0
    ) -> Floats:
        """A field strength becomes the level that this chain would deliver from it."""
        if unit != "dBuV/m":
            return units.to_dbm(level, unit)
        factor_db_m = link.antenna_factor_db_m(self.gain_dbi(frequency_hz, polarisation), frequency_hz)
        return units.to_dbm(floats(level) - factor_db_m, "dBuV")

    def unswitched(self, levels: Levels) -> Levels:
        """A switched pair's raw levels, which state no polarisation, as the total of both planes."""
        raw = levels.polarisation == Polarisation.AS_TRANSMITTED
        if self.polarisation != Polarisation.TOTAL or not raw.any():
            return levels
        polarisation = np.where(raw, np.uint8(Polarisation.TOTAL), levels.polarisation)
        return replace(levels, level_dbm=levels.level_dbm + SWITCHED_LOSS_DB * raw, polarisation=polarisation)

    def _by_antenna(self, polarisation: ArrayLike, value_db: Callable[["ReceiveChain"], Floats]) -> Floats:
        if self.second is None:
            return value_db(self)
        return np.where(np.asarray(polarisation) == self.second.polarisation, value_db(self.second), value_db(self))


def _curve(setup: Equipment, table: str, key: str, given: float | Pairs | str) -> Curve:
    label = f"{setup.inputs['system'].name}: {table}.{key}"
    over_elevation = key == "elevation_pattern"
    if isinstance(given, float) or (over_elevation and given == "isotropic"):
        return Curve(label, None, floats([0.0 if isinstance(given, str) else given]))
    if over_elevation and given == "dipole":
        elevation_deg = np.linspace(-85, 85, 341)
        field = np.cos(np.pi / 2 * np.sin(np.radians(elevation_deg))) / np.cos(np.radians(elevation_deg))
        return Curve(label, elevation_deg, 2 * units.decibels(field))
    if isinstance(given, str):
        label = setup.named_file("system", given).name
        abscissa, values_db = _read_curve(setup, key, given)
    else:
        abscissa, values_db = floats(given).T
        abscissa = abscissa if over_elevation else np.round(abscissa * 1e6, 3)
    if over_elevation and np.abs(abscissa).max() > 90:
        raise InputError(f"{label} has elevations beyond ±90°. Give degrees above the horizontal.")
    order = np.argsort(abscissa)
    abscissa, values_db = abscissa[order], values_db[order]
    twice = (np.diff(abscissa) == 0) & (np.diff(values_db) != 0)
    if twice.any():
        where = f"{abscissa[twice.argmax()]:g}°" if over_elevation else f"{abscissa[twice.argmax()] / 1e6:g} MHz"
        raise InputError(f"{label} has two values for {where}. Keep one.")
    return Curve(label, abscissa, values_db)


def _read_curve(setup: Equipment, key: str, name: str) -> tuple[Floats, Floats]:
    names, offsets_db = _VALUE_COLUMNS[key]
    over = ("elevation", "angle") if key == "elevation_pattern" else ("frequency", "freq", "f")
    table = read_table(setup.named_file("system", name), (*over, *names))
    abscissa = table.require(*over).quantity(DEGREES if key == "elevation_pattern" else HERTZ)
    values = table.require(*names)
    if values.unit not in offsets_db:
        wanted = "dBi or dBd" if key == "gain_dbi" else "dB"
        raise InputError(f"{table.name}, line {table.header_line}: give '{values.header}' in {wanted}, and say so.")
    return np.round(abscissa, 3), values.numbers() + offsets_db[values.unit]
