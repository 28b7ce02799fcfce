import numpy as np
import pytest

FLAT = """
frequency_mhz = 450
[area]
south_deg = -0.2
north_deg = 0.2
west_deg = 9.8
east_deg = 10.2
step_km = {step_km}
[propagation]
model = "free-space"
"""
HILLY = "frequency_mhz = 450\nterrain = 'N00E010.hgt'\npropagation.profile_step_m = 500\n"


@pytest.fixture
def station():
    def text(name, latitude_deg, longitude_deg, more="", table="station"):
        return f"[[{table}]]\nname = '{name}'\nlatitude_deg = {latitude_deg}\nlongitude_deg = {longitude_deg}\n{more}\n"

    return text


@pytest.fixture
def flat(tmp_path):
    """Write a network file for free space on the equator, 44.5 km square."""

    def write(*more, step_km=1):
        (tmp_path / "network.toml").write_text(FLAT.format(step_km=step_km) + "\n".join(more), "utf-8")
        return tmp_path / "network.toml"

    return write


@pytest.fixture
def hilly(tmp_path):
    """Write a network file for a plain at 100 m with a wall along 10.5°E and a 500 m hill at 0.5°N 10.25°E."""

    def write(*more, void=None, step_km=6):
        north, east = np.meshgrid(np.linspace(1, 0, 121), np.linspace(10, 11, 121), indexing="ij")
        heights = (
            100
            + 1500 * (np.abs(east - 10.5) < 0.01)
            + 400 * np.exp(-((np.hypot(north - 0.5, east - 10.25) / 0.01) ** 2))
        )
        if void:
            heights[void] = -32768
        (tmp_path / "N00E010.hgt").write_bytes(heights.round().astype(">i2").tobytes())
        head = f"{HILLY}area.step_km = {step_km}\n"
        (tmp_path / "network.toml").write_text(head + "\n".join(more), "utf-8")
        return tmp_path / "network.toml"

    return write
