import math
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from monitoring.hf.campaign import channel, frequencies_per_band

EXAMPLES = Path(__file__).parents[3] / "examples"
TEN_METRES_MHZ = 29.9792458


@pytest.fixture
def convert(cli, tmp_path):
    def run(antenna, circuit="", *options, level=40, ground=""):
        path = tmp_path / "station.toml"
        path.write_text(
            f"[antenna]\ncable_loss_db = 1\nmatching_loss_db = 2\n{antenna}\n[ground]\n{ground}\n"
            f'[[circuit]]\nname = "x"\nfrequency_mhz = {TEN_METRES_MHZ}\n{circuit}\n',
            "utf-8",
        )
        return cli("hf", "convert", level, "--station", path, "--json", *options)

    return run


MONOPOLE, LOOP = 'kind = "monopole"\nheight_m = 0.1', 'kind = "loop"\nturns = 2\narea_m2 = 0.25'


def test_available_power(convert):
    assert convert(MONOPOLE).json()["power_dbw"] == pytest.approx(40 + 1 + 2 - 135.4)
    assert convert(MONOPOLE, "", "--steady", level=-5).json()["power_dbw"] == pytest.approx(-5 + 1 + 2 - 137)


@pytest.mark.parametrize(
    ("antenna", "length_m"),
    [(MONOPOLE, 0.05), ('kind = "monopole"\nheight_m = 2.5', 10 / (2 * math.pi)), (LOOP, math.pi / 10)],
)
def test_equivalent_incident_field(convert, antenna, length_m):
    found = convert(antenna).json()
    assert found["incident_dbuv_m"] == pytest.approx(40 + 3 - 20 * math.log10(length_m) + 7.6, abs=0.01)
    assert found["skywave_dbuv_m"] is None


def test_equations_5_11_and_12(convert):
    found = convert('kind = "other"', "receiver_gain_dbi = 5\nradiation_resistance_ohm = 36").json()
    field, f_db, r_db = found["skywave_dbuv_m"], 20 * math.log10(TEN_METRES_MHZ), 10 * math.log10(36)
    assert field == pytest.approx(40 + 3 - 5 - r_db + f_db - 11.2, abs=0.05)
    assert found["power_dbw"] == pytest.approx(field + 5 + r_db - f_db - 124.2, abs=0.05)
    assert found["matched_power_dbw"] == pytest.approx(
        field + 5 - 120 + 10 * math.log10(100 / 480 / math.pi**2), abs=0.05
    )
    assert found["incident_dbuv_m"] is None


@pytest.mark.parametrize(("antenna", "pickup_db"), [(MONOPOLE, 0.0), (LOOP, 6.02)])
def test_perfect_ground_doubles_the_sky_wave(convert, antenna, pickup_db):
    # A short monopole loses the 6 dB again at 60° of elevation, and a loop does not.
    found = convert(antenna, "elevation_deg = 60", ground="conductivity_s_m = 1e8").json()
    assert found["incident_dbuv_m"] - found["skywave_dbuv_m"] == pytest.approx(pickup_db, abs=0.02)


def test_normalisation_and_the_way_back(convert):
    found = convert(LOOP, "power_kw = 10\ntransmitter_gain_dbi = 3\nelevation_deg = 10").json()
    assert found["for_1_kw"]["skywave_dbuv_m"] == pytest.approx(found["skywave_dbuv_m"] - 13)
    back = convert(LOOP, "elevation_deg = 10", "--values", "skywave", level=found["skywave_dbuv_m"]).json()
    assert back["voltage_dbuv"] == pytest.approx(40, abs=1e-5)


def test_what_the_station_cannot_say_is_refused(convert):
    assert convert('kind = "monopole"\nheight_m = 5').refused("quarter wave")
    assert convert('kind = "loop"').refused("area_m2")
    assert convert(LOOP, "", "--values", "skywave").refused("elevation_deg")


def test_a_month_is_converted(cli, tmp_path):
    table, station = tmp_path / "m.csv", EXAMPLES / "hf-station.toml"
    table.write_text(
        "date,hour_utc,level_dbm\n" + "".join(f"2026-03-{day:02},1,-67\n" for day in range(1, 20)), "utf-8"
    )
    options = ("--convert-to", "power", "--normalise", "--json", "--out", tmp_path / "sheet.html")
    found = cli("hf", "month", table, "--station", station, *options).json()
    assert found["hours"][0]["median"] == pytest.approx(40 + 8.5 - 135.4 - 7 - 2, abs=0.03)
    assert "Technical information" in (tmp_path / "sheet.html").read_text("utf-8")
    assert cli("hf", "month", table, *options).refused("--station")


def test_table_9():
    table = """A1 B1 C1 D1 E1, B1 C1 D1 E1 A2, C1 D1 E1 A2 B2, D1 E1 A2 B2 C2, E1 A2 B2 C2 D2, A2 B2 C2 D2 E2,
        B2 C2 D2 E2 A1, C2 D2 E2 A1 B1, D2 E2 A1 B1 C1"""
    expected = [row.split() for row in table.split(",")]
    assert [[channel(number, step, 9) for step in range(5)] for number in range(1, 10)] == expected
    assert [frequencies_per_band(count) for count in (5, 6, 10, 11, 14)] == [1, 2, 2, 3, 3]


def test_the_receiver_samples_each_circuit_12_times_an_hour_while_it_is_on_the_air(cli):
    plan = cli("hf", "campaign", EXAMPLES / "hf-campaign.toml", "--json").json()
    slots, on_air = plan["schedule"]["slots"], {row["circuit"]: row for row in plan["transmissions"]}
    signals = [slot for slot in slots if not slot["noise"]]
    assert plan["schedule"]["period_s"] == 1200
    assert list(Counter(slot["circuit"] for slot in signals).values()) == [4] * 25
    for slot in signals:
        sent = on_air[slot["circuit"]]
        assert (slot["start_s"] // 240 * 4, slot["frequency_hz"]) == (sent["minute"], sent["frequency_hz"])
        assert 5 + 1 <= slot["start_s"] % 12 <= 12 - 1 - slot["duration_s"]
    assert all(a["start_s"] + a["duration_s"] < b["start_s"] for a, b in pairwise(slots))


def test_a_campaign_beyond_one_receiver_is_refused(cli, tmp_path):
    text = (EXAMPLES / "hf-campaign.toml").read_text("utf-8")
    (tmp_path / "c.toml").write_text(text.replace("[1, 2, 3, 7, 9]", '[1, 2, 3, 7, 9, "4e"]'), "utf-8")
    assert cli("hf", "campaign", tmp_path / "c.toml").refused("minute 4", "6 of the circuits")
