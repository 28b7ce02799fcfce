from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from pyproj import Geod

from core.flightfile.file import read_flight
from core.io.files import InputFile
from postprocess.analysis import analyse_flights
from postprocess.options import AnalysisOptions
from postprocess.output.kml import flight_kml
from postprocess.output.wording import Wording
from tests.postprocess.synthetic import circle, lobed_dbw

pytestmark = pytest.mark.usefixtures("no_ray_fit")


def placemarks(flight, **options):
    """By name: the altitude modes, and rows of longitude, latitude and height for each piece."""
    root = ElementTree.fromstring(flight_kml(analyse_flights([flight], AnalysisOptions(**options)), Wording("en")))
    return {
        mark.find("{*}name").text: (
            {mode.text for mode in mark.findall(".//{*}altitudeMode")},
            [
                np.array([point.split(",") for point in each.text.split()], float)
                for each in mark.findall(".//{*}coordinates")
            ],
        )
        for mark in root.findall(".//{*}Placemark")
    }


@pytest.fixture
def flight(scene):
    scene.licence = dict.fromkeys(range(0, 360, 10), 47)
    return read_flight(scene.fly(circle(rate_hz=5)))


def test_pattern_and_licence_are_drawn_to_the_rings_scale(flight):
    marks = placemarks(flight)
    assert {mode for modes, _ in marks.values() for mode in modes} == {"absolute"}
    assert marks["Tower"][1][0].tolist() == [[11, 48, 650]]
    assert marks["Run 1 (circle)"][1][0][:, 2].mean() == pytest.approx(650, abs=2)

    def polar(name, degree):
        azimuth_deg, _, distance_m = Geod(ellps="WGS84").inv(11, 48, *marks[name][1][0][degree, :2])
        assert azimuth_deg == pytest.approx(degree, abs=0.01)
        return distance_m

    rings_m = [polar(f"{ring} dBW", 90) for ring in (30, 50)]
    assert np.interp(polar("Measured", 70), rings_m, [30, 50]) == pytest.approx(lobed_dbw(70), abs=0.3)
    assert np.interp(polar("Licence", 70), rings_m, [30, 50]) == pytest.approx(47, abs=0.01)


@pytest.mark.parametrize(("separation_m", "tower_m"), [(47.0, 603), (np.nan, None)])
def test_ellipsoid_heights_become_sea_level_or_lie_on_the_ground(scene, flight, separation_m, tower_m):
    height_m = flight.fixes.height_msl_m
    fixes = replace(flight.fixes, height_ellipsoid_m=height_m, height_msl_m=height_m - separation_m)
    site = scene.site.replace('"msl"', '"ellipsoid"').replace('licence = "licence.csv"', "")
    marks = placemarks(replace(flight, fixes=fixes), settings={"site": InputFile("site.toml", site.encode())})
    for name in ("Tower", "Flight 1", "Measured"):
        modes, (points,) = marks[name]
        assert modes == ({"absolute"} if tower_m else set())
        assert points[:, 2].mean() == pytest.approx(tower_m or 0, abs=2)


def test_gaps_stay_gaps_and_uncalibrated_levels_are_relative(flight):
    fixes = flight.fixes.take(np.abs(np.arange(len(flight.fixes)) - 400) > 50)
    marks = placemarks(replace(flight, fixes=fixes), settings={"system": InputFile("system.toml", b"[antenna]")})
    assert len(marks["Flight 1"][1]) == len(marks["Measured"][1]) == 2
    assert "0 dB" in marks and "Licence" not in marks and not any("dBW" in name for name in marks)
