import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from postprocess.review.trace import Envelope, TimeAxis


@given(st.integers(0, 19_999), st.floats(0, 1), st.floats(0, 1))
def test_thinning_hides_no_spike(spike, before, after):
    along_s, level_db = np.arange(20_000.0), np.zeros(20_000)
    level_db[spike] = 9
    _, shown_db, _ = Envelope(along_s, level_db).between(spike * before, spike + (20_000 - spike) * after, 100)
    assert shown_db.max() == 9 and len(shown_db) <= 204


def test_no_line_crosses_a_gap():
    along_s, _, goes_on = Envelope(np.r_[0:50.0, 500:550], np.ones(100)).between(0, 550, 200)
    assert along_s[~goes_on].tolist() == [49, 549]


def test_the_hours_between_flights_are_short():
    axis = TimeAxis.of([(9000, 9600), (0, 500), (400, 700)])
    assert axis.along(np.array([700, 9000, 9100])) == pytest.approx([700, 730, 830])
    assert axis.time(830) == pytest.approx(9100)
