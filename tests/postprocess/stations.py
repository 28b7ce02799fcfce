"""Small jobs round a station of 40 dBW in every direction, and what its verdict says."""

from dataclasses import replace

import numpy as np

from core.flight import Levels, Polarisation
from core.flightfile.file import read_flight
from postprocess.analysis import analyse_flights
from postprocess.options import AnalysisOptions
from postprocess.output.result_files import results_data
from tests.postprocess.synthetic import GOOD_EQUIPMENT, circle

TWO_PLANES = (
    '[antenna]\ngain_dbi = 0\npolarisation = "H"\n[second_antenna]\ngain_dbi = 0\npolarisation = "V"\n' + GOOD_EQUIPMENT
)


def limited(scene, limit_dbw, extra=""):
    """Gives the scene that station, with one limit all round. `extra` is added to its transmitter's table."""
    scene.pattern_dbw = lambda azimuth_deg: np.full(np.shape(azimuth_deg), 40.0)
    scene.licence, scene.site_extra = dict.fromkeys(range(0, 360, 10), limit_dbw), extra
    return scene


def lap(**options):
    return circle(**{"rate_hz": 5} | options)


def flown(scene, path=None, level_dbm=None, events=(), **columns):
    flight = read_flight(scene.fly(path or lap(), level_dbm, **columns))
    return replace(flight, events=(*flight.events, *events))


def in_two_planes(flight, **level_dbm):
    """The flight with a receiver for each of `H` and `V`, which read these levels."""
    planes = [
        replace(flight.levels, level_dbm=each, polarisation=flight.levels.polarisation + Polarisation[name].value)
        for name, each in level_dbm.items()
    ]
    return replace(flight, levels=Levels.join(planes))


def results_of(*flights, **options):
    return results_data(analyse_flights(list(flights), AnalysisOptions(**options)).results)


def station_of(*flights, **options):
    (station,) = results_of(*flights, **options)["stations"]
    return station


def reason(station, code):
    """The station's reason of this code. The test fails, with those that it has, if there is none."""
    found = {each["code"]: each for each in station["reasons"]}
    assert code in found, list(found)
    return found[code]


def codes(station):
    return {each["code"] for each in station["reasons"]}
