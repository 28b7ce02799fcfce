"""A network analyser's Touchstone sweeps, one for each angle of the antenna under test."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.io.files import InputFile, read_input
from core.io.progress import progress
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import DEGREES
from core.io.tables.text import decode

_MOST_SWEEPS, _MOST_VALUES, _FEWEST_FREQUENCIES = 4000, 20_000_000, 16
_MOST_SWEEP_BYTES = 64 << 20
# A hyphen is a minus sign unless it joins two words, as in panel-030.
_ANGLE = re.compile(r"((?:(?<![a-z0-9])-|(?<=az)-|(?<=el)-)?[0-9]+(?:[.p][0-9]+)?)(?: ?_?deg|°)?$")


@dataclass(frozen=True, eq=False)
class Sweeps:
    frequency_hz: Floats
    """Evenly spaced."""
    transmission: NDArray[np.complex128]
    """A row for each angle."""
    angle_deg: Floats
    vertical: NDArray[np.bool_]
    """Whether the angle is an elevation. It then runs on past ±90° to the back."""


def read_sweeps(path: Path, spelling: Spelling | None = None) -> Sweeps:
    """From a folder whose files' names end in their angles, or from a table that lists them."""
    listed = _in_folder(path) if path.is_dir() else _in_table(path, spelling)
    if not 3 <= len(listed) <= _MOST_SWEEPS:
        raise InputError(f"{path}: has {len(listed)} Touchstone sweeps, and a pattern takes 3 to {_MOST_SWEEPS}.")
    rows: list[NDArray[np.complex128]] = []
    first_hz = np.empty(0)
    with progress("Reading sweeps", len(listed)) as advance:
        for file, _, _ in listed:
            frequency_hz, transmission = read_touchstone(read_input(file, _MOST_SWEEP_BYTES))
            first_hz = first_hz if rows else frequency_hz
            if len(frequency_hz) != len(first_hz) or not np.allclose(frequency_hz, first_hz, rtol=1e-7):
                raise InputError(f"{file}: its frequencies differ from those of {listed[0][0].name}. Sweep all alike.")
            if len(listed) * len(frequency_hz) > _MOST_VALUES:
                raise InputError(f"{path}: holds more than {_MOST_VALUES:,} values. Use fewer frequencies.")
            rows.append(transmission)
            advance(1)
    _, angles_deg, vertical = zip(*listed, strict=True)
    return Sweeps(first_hz, np.array(rows), wrap_180_deg(angles_deg), np.array(vertical))


def _in_folder(folder: Path) -> list[tuple[Path, float, bool]]:
    listed = []
    for file in sorted(folder.iterdir()):
        if file.suffix.lower() in (".s1p", ".s2p", ".ts") and not file.name.startswith("."):
            stem = file.stem.lower()
            match = _ANGLE.search(stem)
            angle_deg = float(match[1].replace("p", ".")) if match else np.inf
            if not match or abs(angle_deg) > 360:
                raise InputError(f"{file}: its name must end in its angle, as in az-30.s2p or el_7.5.s2p.")
            upright = re.search(r"(?<![a-z])el(ev(ation)?)?[-_ ]?$", stem[: match.start()]) is not None
            listed.append((file, angle_deg, upright))
    return listed


def _in_table(path: Path, spelling: Spelling | None) -> list[tuple[Path, float, bool]]:
    table = read_table(read_input(path), ("file", "azimuth", "elevation"), spelling)
    files = table.require("file", mend="List file with azimuth_deg or elevation_deg, or name the sweeps' folder.")
    azimuth_deg, elevation_deg = (
        column.quantity(DEGREES, blanks=True) if (column := table.find(name)) else np.full(len(table), np.nan)
        for name in ("azimuth", "elevation")
    )
    vertical = ~np.isnan(elevation_deg) & ((elevation_deg != 0) | np.isnan(azimuth_deg))
    angle_deg = np.where(vertical, elevation_deg, azimuth_deg)
    files.refuse(~(np.abs(angle_deg) <= 360), "needs an azimuth_deg or an elevation_deg within ±360°")
    files.refuse(vertical & (np.nan_to_num(azimuth_deg) != 0), "lies in neither plane. One of its angles must be 0")
    paths = [path.parent / name.replace("\\", "/") for name in files.texts]
    listed = list(zip(paths, angle_deg.tolist(), vertical.tolist(), strict=True))
    # The boresight of a table with both angles on every row belongs to both cuts.
    both = (azimuth_deg == 0) & (elevation_deg == 0) & vertical.any()
    return listed + [(paths[row], 0.0, True) for row in np.flatnonzero(both)]


def read_touchstone(source: InputFile) -> tuple[Floats, NDArray[np.complex128]]:
    """The frequencies, and S21. A one-port file is taken to hold a transmission too."""
    try:
        # skrf.Network would try to unpickle the file first, which can run code.
        from skrf.io.touchstone import Touchstone
    except ImportError as error:
        raise InputError("Touchstone files need scikit-rf. Run: pip install scikit-rf") from error
    text = io.StringIO(decode(source, "a Touchstone file"))
    text.name = Path(source.name).name.lower()
    try:
        with warnings.catch_warnings(action="ignore"):
            frequency_hz, matrix = Touchstone(text).get_sparameter_arrays()
        transmission = matrix[:, min(1, matrix.shape[1] - 1), 0]
    except Exception as error:  # The parser lets through whatever numpy raises.
        raise InputError(f"{source.name}: not a whole Touchstone file ({str(error)[:80]}). Save it again.") from error
    steps_hz = np.diff(frequency_hz)
    if len(frequency_hz) < _FEWEST_FREQUENCIES:
        raise InputError(f"{source.name}: not enough frequencies to gate. Sweep at least {_FEWEST_FREQUENCIES}.")
    if not (steps_hz.min() > 0 and np.ptp(steps_hz) < 0.01 * steps_hz.mean()):
        raise InputError(f"{source.name}: its frequencies are not evenly spaced. Use a linear sweep.")
    if not np.isfinite(transmission).all() or not transmission.any():
        raise InputError(f"{source.name}: S21 is empty or not a number. Save the sweep with its transmission.")
    return np.asarray(frequency_hz, np.float64), np.asarray(transmission, np.complex128)
