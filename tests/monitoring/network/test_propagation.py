import numpy as np
import pytest

from core.terrain import Terrain
from monitoring.network import p1812
from monitoring.network.p1812.profile import SEA, Paths
from monitoring.network.places import Antennas, travel_deg
from monitoring.network.propagation import Propagation, hata_db
from monitoring.network.settings import Model


@pytest.mark.parametrize(
    ("environment", "wanted_db"), [("urban", 126.40), ("large-city", 126.42), ("suburban", 116.46), ("open", 97.90)]
)
def test_hata_at_900_mhz(environment, wanted_db):
    """The figures of GSM link budgets, for 30 m and 1.5 m: a loss at 1 km, and 35.2 dB a decade."""
    found_db = hata_db(np.array([1.0, 10.0]), 900, 30, 1.5, environment)
    assert found_db == pytest.approx([wanted_db, wanted_db + 35.22], abs=0.02)


def test_hata_is_never_below_free_space_and_ends_at_100_km():
    points = Antennas.at(*travel_deg(0, 0, 90, [0.02, 99, 101]), 1.5)
    losses_db = [
        Propagation(Model(model=model, environment="open"), 900, None).loss_db(points, Antennas.at(0, 0, 30))
        for model in ("hata", "free-space")
    ]
    assert losses_db[1][1] == pytest.approx(32.45 + 20 * np.log10(900 * 99), abs=0.01)
    assert losses_db[0][0] == losses_db[1][0]
    assert losses_db[1][1] < losses_db[0][1] < losses_db[0][2] == np.inf


@pytest.mark.parametrize("sea", [False, True])
def test_paths_cut_from_a_tile_match_profiles_given_directly(tmp_path, sea):
    (tmp_path / "N50E008.hgt").write_bytes(bytes(2 * 121 * 121))
    lengths_km = np.array([40.0, 3.0, 70.0, 12.0])
    points = Antennas.at(*travel_deg(50.1, 8.1, [0, 90, 30, 45], lengths_km), 5)
    model = Model(time_percent=5, zero_is_sea=sea, clutter_m=4 * sea)
    found_db = Propagation(model, 100, Terrain(tmp_path)).loss_db(points, Antennas.at(50.1, 8.1, 30))
    wet = (None, np.full((4, 700), SEA), 0, 0) if sea else ()
    paths = Paths(np.linspace(0, 1, 700), lengths_km, np.zeros((4, 700)), 5, 30, 50.25, *wet)
    assert found_db == pytest.approx(p1812.predict(paths, p1812.Conditions(100, 5)).basic_loss_db, abs=0.1)
