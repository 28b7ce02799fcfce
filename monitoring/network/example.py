"""A network file to start from, with a generated terrain tile so that it runs at once."""

from importlib import resources
from pathlib import Path

import numpy as np

from core.io.files import refuse_existing, write_result

TILE_NAME = "N30W040-synthetic.hgt"

_SIDE = 601


def write_example(folder: Path) -> Path:
    """Returns the network file."""
    settings, tile = folder / "network.toml", folder / TILE_NAME
    for path in (settings, tile):
        refuse_existing(path)
    write_result(tile, synthetic_tile(), replace=False)
    write_result(settings, resources.files(__package__).joinpath("example.toml").read_bytes(), replace=False)
    return settings


def synthetic_tile() -> bytes:
    """An SRTM tile of fractal ridges, which rise towards the north."""
    random = np.random.default_rng(2356)
    cycles = np.hypot(np.fft.fftfreq(_SIDE)[:, None], np.fft.rfftfreq(_SIDE)) * _SIDE

    def hills(fewest_cycles: float) -> np.typing.NDArray[np.float64]:
        spectrum = np.fft.rfft2(random.normal(size=(_SIDE, _SIDE))) / np.hypot(cycles, fewest_cycles) ** 2.3
        field = np.fft.irfft2(spectrum, (_SIDE, _SIDE))
        return np.asarray((field - field.mean()) / field.std())

    ridges = np.exp(-np.abs(hills(5))) + 0.25 * hills(3)
    heights_m = 60 + (ridges - ridges.min()) * np.linspace(620, 120, _SIDE)[:, None]
    return bytes(heights_m.round().astype(">i2").tobytes())
