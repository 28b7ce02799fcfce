import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.io.files import InputFile
from monitoring.network import p1812
from monitoring.network.p1812.profile import Paths
from monitoring.network.path import predict_path
from monitoring.network.path_file import read_path_file

POINTS = ["0,100,2,0,4", "1,120,3,10,4", "2.5,260,4,15,4", "7,140,2,0,3", "10,90,2,0,3"]


def profile(points=POINTS, case="600,30,,10,2,,,,,,,,20,,10", first="T"):
    lines = ["test", "Tx LAT:,50", "Tx LON:,8", "Rx LAT:,50.09", "Rx LON:,8", f"First Point TX or RX:,{first}"]
    lines += ["Average annual values dN (N-units/km):,45"]
    lines += ["Average annual sea-level surface refractivity No (N-units):,320.5"]
    lines += ["{Begin of Profile}", f"Number of Points:,{len(points)}", *points, "{End of Profile}"]
    return "\n".join([*lines, "{Begin of Measurements}", case, "{End of Measurements}", ""])


@pytest.fixture
def run(cli, tmp_path):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "path.csv").write_bytes(text.encode(encoding))
        return cli("network", "path", tmp_path / "path.csv", "--json", *options)

    return run


def test_every_validation_case_and_its_intermediate_values(shared):
    logs = sorted((shared / "real/p1812/validation_results").glob("*_log.csv"))
    assert len(logs) >= 42
    for log in logs:
        name, number, _ = log.stem.rsplit("_", 2)
        case = predict_path(log.parents[1] / f"validation_profiles/{name}.csv")["cases"][int(number)]
        rows = [line.split(",") for line in log.read_text("utf-8").splitlines()[1:] if line.strip(",")]
        wanted = {row[0].split()[0]: float(row[3]) for row in rows[:-1]} | {"E": float(rows[-1][5])}
        found = {
            "Lb": case["basic_loss_db"],
            "E": case["field_dbuv_m"],
            "Lb0p": case["line_of_sight_loss_db"],
            "Ldp": case["diffraction_excess_db"],
            "Lbs": case["troposcatter_loss_db"],
            "Lba": case["ducting_loss_db"],
            "b0": case["beta0_percent"],
            "hm": case["roughness_m"],
            "dlt": case["horizon_distances_km"][0],
            "th_r": case["horizon_elevations_mrad"][1],
        }
        assert found == pytest.approx({key: wanted[key] for key in found}, abs=1e-4), log.name


def test_a_clear_path_has_the_free_space_field(run):
    case = run(profile(["0,0,2,0,4", "1,0,2,0,4", "2,0,2,0,4"], "1000,300,,300,1,,,,,,,,30,,50")).json()["cases"][0]
    assert case["basic_loss_db"] == pytest.approx(92.4 + 20 * math.log10(2), abs=0.01)
    # 1 kW of ERP gives 106.9 dBµV/m at 1 km.
    assert case["field_dbuv_m"] == pytest.approx(106.9 - 20 * math.log10(2), abs=0.1)


def test_a_grazing_knife_edge_has_bullingtons_loss():
    bulge_m = 500 / p1812.effective_radius_km(45)
    paths = Paths(np.linspace(0, 1, 3), np.array([2.0]), np.array([[0, 300 - bulge_m, 0]]), 300, 300, 50)
    knife_db = 6.9 + 20 * math.log10(math.sqrt(1.01) - 0.1)
    wanted_db = knife_db + (1 - math.exp(-knife_db / 6)) * 10.04
    assert p1812.predict(paths, p1812.Conditions(1000)).diffraction_db[0] == pytest.approx(wanted_db, abs=1e-4)


@given(st.integers(0, 1000), st.floats(30, 6000), st.floats(1, 50), st.booleans())
def test_paths_together_alone_and_reversed_agree(seed, frequency_mhz, percent, vertical):
    random = np.random.default_rng(seed)
    ground_m = np.abs(random.normal(size=(5, 40)).cumsum(axis=1)) * random.choice([0, 3, 80], (5, 1))
    length_km, (near_m, far_m) = 10 ** random.uniform(-0.6, 3.4, 5), 10 ** random.uniform(0, 3.4, (2, 5))
    shares, conditions = np.linspace(0, 1, 40), p1812.Conditions(frequency_mhz, percent, vertical)
    together_db = p1812.predict(Paths(shares, length_km, ground_m, near_m, far_m, 45), conditions).basic_loss_db
    assert np.isfinite(together_db).all()
    for row in range(5):
        back = Paths(shares, length_km[[row]], ground_m[[row], ::-1], far_m[row], near_m[row], 45)
        assert p1812.predict(back, conditions).basic_loss_db[0] == pytest.approx(together_db[row], abs=1e-5)


def test_ninety_percent_of_locations_cost_1_28_sigmas():
    paths = Paths(np.linspace(0, 1, 50), np.array([60.0]), np.zeros((1, 50)), 10, 10, 50)
    median, most = (
        p1812.predict(paths, p1812.Conditions(450, location_percent=q, location_sigma_db=5)) for q in (50, 90)
    )
    assert most.basic_loss_db - median.basic_loss_db == pytest.approx(5 * 1.2816, abs=0.01)


def test_a_low_antenna_on_the_shore_couples_into_sea_ducts(run):
    text = profile(
        ["0,0,2,0,3", *(f"{km},0,1,0,1" for km in range(2, 200, 2)), "200,0,2,0,3"], "600,50,,50,1,,,,,,,,30,,1"
    )
    far, near = (run(text, *more).json()["cases"][0] for more in ((), ("--receiver-coast-km", 0)))
    assert near["ducting_loss_db"] - far["ducting_loss_db"] == pytest.approx(-3, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        profile(["0,90,2,0,3", "3,140,2,0,3", "7.5,260,4,15,4", "9,120,3,10,4", "10,100,2,0,4"], first="R"),
        profile(["0,100,2,,4", "1,120,3,,4", "2.5,260,4,,", "7,140,,,3", "10,90,2,,3"]),
        profile().replace(",", ";").replace(".", ","),
        profile().replace("\n", ",,,\r\n"),
        profile(case="1\n600,30,,10,2,,,,,,,20,,,10"),
    ],
    ids=["from the receiver", "clutter by code", "semicolons", "padded", "counted rows and one ERP"],
)
def test_other_ways_to_write_a_profile(run, text):
    assert run(text, encoding="utf-16").json() == run(profile()).json()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (profile(case="10,30,,10,2,,,,,,,,20,,10"), ("line 18", "30 to 6000 MHz")),
        (profile(case="600,30,,10,2,,,,,,,,20,,90"), ("1 to 50 %",)),
        (profile(case="600,30,,10,3,,,,,,,,20,,10"), ("1 (horizontal)",)),
        (profile(POINTS[::-1]), ("line 12", "in order")),
        (profile(POINTS[:2]), ("three points",)),
        (profile().replace("1,120,3,10,4\n", ""), ("states 5 points",)),
        (profile().replace("260", ""), ("line 13", "not a number")),
        (profile().replace("2.5", "2,5"), ("line 13", "with a point")),
        (profile()[:-30], ("End of Measurements",)),
        ("a,b\n1,2\n", ("not a profile",)),
    ],
    ids=range(10),
)
def test_bad_profiles_are_refused(run, text, words):
    assert run(text).refused(*words)


@given(st.integers(0, 200), st.sampled_from(["", "x", "-1", "1e99", "inf", '"', "\n", ",,", "0"]))
def test_a_damaged_profile_is_read_or_refused(place, damage):
    parts = re.split("([,\n])", profile())
    parts[place % len(parts)] = damage
    try:
        found = read_path_file(InputFile("path.csv", "".join(parts).encode()))
    except InputError as error:
        assert "path.csv" in str(error)
    else:
        assert np.isfinite([found.distances_km, found.ground_m, found.clutter_m]).all()


def test_summary_and_plot(cli, tmp_path):
    (tmp_path / "path.csv").write_text(profile(), "utf-8")
    outcome = cli("network", "path", tmp_path / "path.csv", "--plot", tmp_path / "path.svg", "--delta-n", 60)
    assert "10 km by ITU-R P.1812, with ΔN = 60 and N0 = 320.5" in outcome.out
    assert "Fresnel" in (tmp_path / "path.svg").read_text("utf-8")


def test_antenna_gains_are_not_ignored_in_silence(run):
    outcome = run(profile(case="600,30,,10,2,,,0,6,,,,20,,10"))
    assert outcome.json() == run(profile()).json()
    assert "Rxgn is not applied" in outcome.err and "Txgn" not in outcome.err
