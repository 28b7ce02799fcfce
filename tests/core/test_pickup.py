"""The measuring antenna as it is mounted. `eirp_dbw` has the tower abeam on the right."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from core.attitude import Attitude, arrival, attitude_of
from core.errors import InputError
from core.flight import Fixes, Polarisation
from core.geometry import from_polar_m, to_polar, wrap_180_deg
from core.pickup import pickup_of
from core.settings.site import Wind
from core.track import Track
from tests.core.hovering import eirp_dbw, site_of
from tests.core.test_chain import LOSS_DB, chain

HEADER = "azimuth_deg,elevation_deg,gain_db\n"


def mounted(gain_db, azimuths_deg=range(0, 360, 10), more=""):
    rows = "".join(f"{az},{el},{gain_db(az, el)}\n" for az in azimuths_deg for el in range(-40, 41, 10))
    return chain(f'pattern = "table.csv"\n{more}', HEADER + rows)


def sloping(azimuth_deg, elevation_deg):
    return 0.02 * (azimuth_deg - 90) + 0.1 * elevation_deg


def gain_db(made, **more):
    return LOSS_DB - eirp_dbw(made, 30, **more)


def circling(wind_m_s=0j, steady="air"):
    """Clockwise at 1 km and 40 m/s, with no attitude logged. Gives the true heading too. Vectors are north + j east."""
    time_s, azimuth, headings_deg = np.arange(0, 190, 0.2), [0.0], []
    for _ in time_s:
        ahead = 1j * np.exp(1j * azimuth[-1])
        wind = wind_m_s / ahead
        speed_m_s = wind.real + np.sqrt(40**2 - wind.imag**2) if steady == "air" else 40
        headings_deg.append(np.degrees(np.angle(speed_m_s * ahead - wind_m_s)))
        azimuth.append(azimuth[-1] + 0.2 * speed_m_s / 1000)
    return Track(Fixes.of(time_s=time_s), from_polar_m(1000, np.degrees(azimuth[:-1]), 0)), np.array(headings_deg)


@given(*(st.floats(-most, most) for most in (180, 30, 30, 180, 40)))
def test_a_direction_is_turned_as_scipy_turns_it(heading_deg, pitch_deg, roll_deg, azimuth_deg, elevation_deg):
    turn = Rotation.from_euler("ZXY", [-heading_deg, pitch_deg, roll_deg], degrees=True)
    towards = from_polar_m(1, azimuth_deg, elevation_deg)
    found = arrival(Attitude(heading_deg, pitch_deg, roll_deg, 0, 0), azimuth_deg, elevation_deg)
    _, bearing_deg, up_deg = to_polar(turn.inv().apply(towards))
    own, true = (np.cross(towards, up) for up in (turn.apply([0, 0, 1]), [0, 0, 1]))
    assert (wrap_180_deg(found.bearing_deg - bearing_deg), found.elevation_deg) == pytest.approx((0, up_deg), abs=1e-6)
    assert np.cos(np.radians(found.twist_deg)) == pytest.approx(own @ true / np.linalg.norm(own) / np.linalg.norm(true))


def test_the_pattern_is_turned_by_heading_and_roll():
    """A wing that is down towards the tower puts the tower above the airframe's horizon."""
    found_db = gain_db(mounted(sloping), heading_deg=[90, 65, 90], roll_deg=[0, 0, 12])
    assert found_db == pytest.approx([0, 0.5, 1.2], abs=0.01)


@pytest.mark.parametrize(("mount", "expected_db"), [("", -3), ('mount = "level"', 0)])
def test_an_elevation_pattern_banks_with_the_airframe_unless_it_is_kept_level(mount, expected_db):
    made = chain(f"elevation_pattern = [[-20, -1], [0, 0], [20, -6]]\n{mount}")
    assert gain_db(made, roll_deg=10) == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize(("sent", "received", "loss_db"), [("H", 0, 1.25), ("mixed", 1, 0), ("H", 3, 0)])
def test_a_twist_of_30_degrees_loses_only_a_plane_that_is_sent_alone(sent, received, loss_db):
    found_db = gain_db(chain('mount = "fixed"'), heading_deg=180, roll_deg=30, sent=sent, polarisation=received)
    assert found_db == pytest.approx(-loss_db, abs=0.01)


def test_no_gain_is_made_up_outside_the_table_or_in_a_null():
    sector = mounted(lambda az, _: -20 * (az == 90), range(40, 141, 10))
    found_db = gain_db(sector, heading_deg=[140, 145, 90, 40, -90, 120], roll_deg=[0, 0, 0, 0, 0, 55])
    assert np.isfinite(found_db).tolist() == [True, False, False, True, False, False]


def test_the_grounds_ray_gets_the_gain_of_its_own_direction():
    track, _ = circling()
    found = pickup_of(track, mounted(sloping), site_of(), 100e6, Polarisation.H)
    assert np.median(found.ray_db) == pytest.approx(-0.1 * np.degrees(np.arctan(2 * 150 / 1000)), abs=0.02)


@pytest.mark.parametrize(("steady", "stated"), [("air", False), ("ground", True)])
def test_crab_and_bank_follow_from_the_track_and_the_wind(steady, stated):
    track, true_deg = circling(10j, steady)
    found = attitude_of(track, Wind(speed_m_s=10, from_deg=270) if stated else None)
    assert np.abs(wrap_180_deg(found.heading_deg - true_deg))[10:-10].max() < 0.5
    assert np.median(found.roll_deg) == pytest.approx(np.degrees(np.arctan(40**2 / 9.81 / 1000)), abs=0.6)


def test_an_unknown_wind_widens_the_interval_enough():
    track, true_deg = circling(10j, "ground")
    made, site = mounted(sloping), site_of(polarisation="H")
    logged = Track(Fixes.of(time_s=track.fixes.time_s, heading_deg=true_deg, roll_deg=9.3), track.local_m)
    known, guessed = (pickup_of(each, made, site, 100e6, 0) for each in (logged, track))
    assert guessed.estimated.all() and not known.estimated.any()
    assert (np.abs(guessed.gain_db - known.gain_db) < guessed.u95_db)[10:-10].all()
    assert np.median(guessed.u95_db) > 1.5 * np.median(known.u95_db)


def test_each_frequency_has_its_own_pattern_or_none():
    rows = "".join(f"{az},0,{gain},{mhz}\n" for az in range(0, 360, 30) for gain, mhz in ((-1, 98), (-2, 220)))
    made = chain('pattern = "table.csv"', HEADER.strip() + ",frequency_mhz\n" + rows)
    assert gain_db(made) == pytest.approx(-1, abs=0.01)
    with pytest.raises(InputError, match="600 MHz"):
        made.check_covers(600e6)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (HEADER + "0,0,1\n90,0,1\n360,0,3\n", "two gains"),
        (HEADER + "0,0,1\n90,120,1\n", "line 3"),
        (HEADER + "0,0,1\n", "no grid"),
        ("azimuth_deg,gain_dbi\n0,1\n90,2\n", "added to gain_dbi"),
    ],
)
def test_a_bad_table_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        chain('pattern = "table.csv"', table)
