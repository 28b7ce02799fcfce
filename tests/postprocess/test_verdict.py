"""SM.2056 Annex 1 Table 2: the measured pattern against the licence."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from antennas.licence import Licence
from postprocess.verdict import is_decisive, licence_rows, overall, verdict


def rows(limits_dbw, decisive=True):
    """The pattern is 10 dBW plus a tenth of the azimuth, good to −1 and +2 dB, and has a gap from 200° to 209°."""
    erp_dbw = 10 + np.arange(360) / 10
    erp_dbw[200:210] = np.nan
    licence = Licence(np.array(list(limits_dbw), float), np.array(list(limits_dbw.values()), float))
    return licence_rows(licence, erp_dbw, erp_dbw - 1, erp_dbw + 2, decisive)


@pytest.mark.parametrize(("low_dbw", "high_dbw"), [(math.nan, 51), (49, math.nan)])
def test_half_an_interval_is_no_measurement(low_dbw, high_dbw):
    assert verdict(low_dbw, high_dbw, 40) == verdict(low_dbw, high_dbw, 60) == "not measured"


@pytest.mark.parametrize(
    ("azimuth_deg", "erp_dbw"), [(100, 20), (101.25, 20.125), (199, 29.9), (359.75, 0.25 * 45.9 + 0.75 * 10)]
)
def test_a_row_is_interpolated_between_whole_degrees_and_through_north(azimuth_deg, erp_dbw):
    (row,) = rows({azimuth_deg: 15})
    assert (row.azimuth_deg, row.limit_dbw) == (azimuth_deg, 15)
    found = row.measured_dbw, row.difference_db, row.low_dbw, row.high_dbw
    assert found == pytest.approx((erp_dbw, erp_dbw - 15, erp_dbw - 1, erp_dbw + 2))


@pytest.mark.parametrize(
    ("decisive", "expected"),
    [(True, ["exceeds", "inconclusive", "inconclusive", "complies"]), (False, ["inconclusive"] * 4)],
)
def test_the_interval_decides_and_not_the_estimate(decisive, expected):
    found = rows({0: 8.9, 10: 10.1, 20: 13.9, 30: 15.1, 199.5: 99}, decisive)
    assert [row.verdict for row in found] == [*expected, "not measured"]


@pytest.mark.parametrize(
    ("limits_dbw", "expected"),
    [
        ({0: 99, 10: 99}, "complies"),
        ({0: 99, 10: 11}, "inconclusive"),
        ({0: 99, 205: 99}, "inconclusive"),
        ({0: 99, 10: 11, 20: 0, 205: 99}, "exceeds"),
        ({205: 99}, "not measured"),
    ],
)
def test_one_direction_can_exceed_but_all_must_comply(limits_dbw, expected):
    assert overall(rows(limits_dbw)) == expected


def test_without_a_licence_there_is_no_verdict():
    assert overall([]) is None


@pytest.mark.parametrize(
    ("calibrated", "path", "note", "expected"),
    [
        (True, "circle", "gaps", True),
        (False, "circle", "gaps", False),
        (True, "irregular", "gaps", False),
        (True, "circle", "frozen", False),
    ],
)
def test_only_a_calibrated_circle_with_a_live_receiver_is_decisive(calibrated, path, note, expected):
    pattern = SimpleNamespace(calibrated=calibrated, path=path, notes=[SimpleNamespace(code=note)])
    assert is_decisive(pattern) is expected
