import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from scipy.spatial.transform import Rotation

from core.geometry import LocalFrame, from_polar_m, lever_arm_m, to_polar, wrap_180_deg, wrap_360_deg

latitudes, longitudes, azimuths = st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 359.9)


@given(latitudes, longitudes, azimuths, st.floats(50, 5000))
def test_polar_coordinates_agree_with_the_geodesic(latitude, longitude, azimuth, distance):
    far_longitude, far_latitude, _ = Geod(ellps="WGS84").fwd(longitude, latitude, azimuth, distance)
    range_m, azimuth_deg, elevation_deg = to_polar(
        LocalFrame(latitude, longitude, 0).to_local_m(far_latitude, far_longitude, 0)
    )
    assert range_m == pytest.approx(distance, abs=0.001)
    assert abs(wrap_180_deg(azimuth_deg - azimuth)) < 1e-4
    # The Earth curves away by half the angle at its centre.
    assert elevation_deg == pytest.approx(-np.degrees(distance / 2 / 6.37e6), rel=0.01)


@given(latitudes, longitudes, azimuths, st.floats(-89, 89))
def test_round_trip(latitude, longitude, azimuth, elevation):
    frame, local_m = LocalFrame(latitude, longitude, 150), from_polar_m(1100, azimuth, elevation)
    assert frame.to_local_m(*frame.to_geodetic(local_m)) == pytest.approx(local_m, abs=1e-4)


def test_range_is_in_three_dimensions_and_unknown_stays_unknown():
    local_m = LocalFrame(-33, 151, 100).to_local_m([-33, -33], [151, 151], [400, np.nan])
    assert local_m[0] == pytest.approx([0, 0, 300], abs=1e-6)
    assert np.isnan(local_m[1]).all()


@pytest.mark.parametrize(
    ("offset", "heading", "pitch", "roll", "expected"),
    [
        ([2, 1, 3], 0, 0, 0, [1, 2, -3]),
        ([2, 1, 3], 90, np.nan, np.nan, [2, -1, -3]),
        ([2, 1, 3], np.nan, 0, 0, [0, 0, -3]),
        ([0, 0, 3], 0, 0, 90, [-3, 0, 0]),  # Banked right, the belly faces left.
        ([2, 0, 3], 0, 90, 0, [0, 3, 2]),  # Nose up, the belly faces ahead.
    ],
)
def test_lever_arm(offset, heading, pitch, roll, expected):
    assert lever_arm_m(offset, heading, pitch, roll) == pytest.approx(expected, abs=1e-9)


def test_an_azimuth_is_never_360():
    assert wrap_360_deg(-1e-15) == 0


def test_polar_coordinates_become_a_row_of_east_north_and_up_for_each_point():
    root_3 = 3**0.5
    expected = [[root_3, 3, 2], [-root_3, -1, -2 * root_3]]
    assert from_polar_m(4, [30, 240], [30, -60]) == pytest.approx(np.array(expected))


def test_the_lever_arm_turns_by_heading_then_pitch_then_roll():
    attitudes_deg = np.array([[35, 10, -25], [200, -20, 40], [290, 5, 15], [120, 30, 60]])
    north, east, down = Rotation.from_euler("ZYX", attitudes_deg, degrees=True).apply([2, -1.5, 3]).T
    assert lever_arm_m([2, -1.5, 3], *attitudes_deg.T) == pytest.approx(np.column_stack([east, north, -down]))
