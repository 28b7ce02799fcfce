import json
import math

import numpy as np
import pytest

# F.162 Table 1: MHz, standard antenna, M, directivity in dB, service sector.
TABLE_1 = [
    (5, "minimum", 2.5, 13.8, 54),
    (10, "minimum", 10, 16.6, 39),
    (15, "minimum", 22.5, 18.3, 32),
    (20, "minimum", 40, 19.4, 28),
    (5, "economic", 6.25, 17.5, 35),
    (10, "economic", 25, 20.4, 25),
    (15, "economic", 57, 22.1, 21),
    (20, "economic", 100, 23.3, 18),
]


@pytest.fixture
def run(cli):
    def directivity(*file, **figures):
        options = [
            f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}") for key, value in figures.items()
        ]
        return cli("hf", "directivity", *file, *options, "--json")

    return directivity


def beam(width=39, **more):
    return {"frequency_mhz": 10, "horizontal_width_deg": width, "vertical_width_deg": width, "elevation_deg": 10} | more


@pytest.mark.parametrize(("mhz", "kind", "factor_m", "directivity_db", "sector_deg"), TABLE_1)
def test_table_1(run, mhz, kind, factor_m, directivity_db, sector_deg):
    data = run(**beam(sector_deg, frequency_mhz=mhz, elevation_deg=100 / mhz, directivity_dbi=directivity_db)).json()
    assert data["factor_m"] == pytest.approx(factor_m, rel=0.03)
    assert (data["q"], data["interference_sector_deg"]) == (pytest.approx(0.4, abs=0.015), 360 - sector_deg)
    standard = data[f"{kind}_standard"]
    assert [standard["factor_m"], standard["service_sector_deg"]] == pytest.approx([factor_m, sector_deg], rel=0.03)
    assert 10 ** ((standard["directivity_dbi"] - directivity_db) / 10) == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    "figures",
    [
        beam(gain_dbi=15, termination_db=2),
        beam(gain_dbi=17.5, termination_db=2, current_decay_db=2.5),
        beam(gain_dbi=17 + 10 * math.log10(0.5), efficiency_percent=50),
        beam(19.5, directivity_dbi=17, half_power=True),
        beam(directivity_dbi=17, elevation_deg=40, short_path=True),
    ],
)
def test_other_ways_to_state_one_antenna(run, figures):
    assert run(**figures).json()["factor_m"] == pytest.approx(run(**beam(directivity_dbi=17)).json()["factor_m"])


@pytest.mark.parametrize(
    ("directivity_dbi", "power_kw", "expected"),
    [
        (17, 5, ("minimum_standard", "meets", False)),
        (17, 10, ("minimum_standard", "meets", True)),
        (10, 5, ("minimum_standard", "fails", False)),
        # q is 0.086, so as much power misses the beam at 3.28 kW as does 60 % of 5 kW.
        (10, 3.2, ("interference_flux", "meets", False)),
        (10, 3.4, ("interference_flux", "fails", False)),
    ],
)
def test_the_verdict_depends_on_the_power(run, directivity_dbi, power_kw, expected):
    data = run(**beam(directivity_dbi=directivity_dbi, power_kw=power_kw)).json()
    assert (data["requirement"], data["verdict"], data["economic_recommended"]) == expected
    assert data["economic_standard"]["verdict"] == "fails"


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        (beam(), "--directivity-dbi"),
        (beam(directivity_dbi=25), "272 % of the power"),
        (beam(directivity_dbi="nan"), "--directivity-dbi"),
        (beam(directivity_dbi=17, termination_db=2), "--gain-dbi"),
        (beam(directivity_dbi=17, elevation_deg=0), "--elevation-deg"),
        ({"frequency_mhz": 10, "directivity_dbi": 17}, "--horizontal-width-deg"),
    ],
)
def test_refusals(run, figures, words):
    assert run(**figures).refused(words)


def measure(folder, top_deg=90, noise_db=0.0):
    """Cosine lobes in field, 40° by 24°: the main one at 350° and 12° up, and the rest 14 dB below it."""
    azimuth, elevation = np.arange(360.0), np.arange(0, 90.5, 0.5)[:, None]
    across = (azimuth - 350 + 180) % 360 - 180
    main = (np.abs(across) <= 20) & (elevation <= 24)
    power = (np.cos(np.pi * across / 40) * np.sin(np.pi * elevation / 24)) ** 2 * np.where(main, 1, 0.04)
    erp_dbw = 60 + 10 * np.log10(power + 1e-7) + np.random.default_rng(3).normal(0, noise_db, power.shape)
    rows = [row.tolist() if at <= top_deg else [None] * 360 for at, row in zip(elevation[:, 0], erp_dbw, strict=True)]
    sphere = {"frequency_hz": 20e6, "azimuth_deg": azimuth.tolist(), "elevation_deg": elevation[:, 0].tolist()}
    data = {"format": "aerolobe-results", "format_version": 1, "sphere": [sphere | {"erp_dbw": rows}]}
    (folder / "results.json").write_text(json.dumps(data))
    return folder


def closed_form():
    """The directivity and M of that pattern."""

    def up_to(top):  # The integral of sin²(7.5 e) cos(e).
        return math.sin(top) / 2 - math.sin(14 * top) / 56 - math.sin(16 * top) / 64

    power = 0.96 * math.radians(20) * up_to(math.radians(24)) + 0.04 * math.pi * up_to(math.pi / 2)
    directivity = 4 * math.pi / power
    return 10 * math.log10(directivity), directivity * 320 / (241.9 * 12 * (1 - directivity * 40 * 24 / 176_600))


def test_a_measured_pattern(run, tmp_path):
    data = run(measure(tmp_path), power_kw=20).json()
    directivity_dbi, factor_m = closed_form()
    assert data["directivity_dbi"] == pytest.approx(directivity_dbi, abs=0.01)
    assert data["factor_m"] == data["factor_m_high"] == pytest.approx(factor_m, rel=0.01)
    assert (data["service_sector_deg"], data["vertical_width_deg"], data["elevation_deg"]) == (40, 24, 12)
    assert data["pattern"] == pytest.approx(
        {"azimuth_deg": 350, "covered_percent": 100, "side_lobe_db": -13.98}, abs=0.01
    )
    assert data["verdict"] == "fails" and factor_m < 40


@pytest.mark.parametrize("noise_db", [0.3, 1])
def test_noise_makes_no_false_minima_and_no_higher_peak(run, tmp_path, noise_db):
    data = run(measure(tmp_path, noise_db=noise_db)).json()
    assert (data["service_sector_deg"], data["vertical_width_deg"]) == (40, 24)
    assert data["factor_m"] == pytest.approx(closed_form()[1], rel=0.1 * noise_db)


def test_part_of_the_sky_gives_bounds(run, cli, tmp_path):
    data = run(measure(tmp_path, top_deg=30), power_kw=20).json()
    assert data["factor_m"] < closed_form()[1] < data["factor_m_high"]
    assert (data["verdict"], round(data["pattern"]["covered_percent"])) == ("inconclusive", 50)
    assert "inconclusive (M of the minimum" in cli("hf", "directivity", tmp_path, "--power-kw", 20).out
    assert run(measure(tmp_path, top_deg=18)).refused("--vertical-width-deg")


def test_circles_that_straddle_the_first_null(run, tmp_path):
    levels_db = {2: -9, 5: -4, 12: 0, 19: -4, 25: -14, 31: -30, 38: -28.5, 45: -33}
    across_db = np.maximum(-12 * (((np.arange(360) + 180) % 360 - 180) / 20) ** 2, -90)
    erp_dbw = np.add.outer(list(levels_db.values()), across_db).tolist()
    sphere = {"frequency_hz": 20e6, "azimuth_deg": list(range(360)), "elevation_deg": list(levels_db)}
    data = {"format": "aerolobe-results", "format_version": 1, "sphere": [sphere | {"erp_dbw": erp_dbw}]}
    (tmp_path / "results.json").write_text(json.dumps(data))
    found = run(tmp_path).json()
    assert found["vertical_width_deg"] == 31
    assert any("--horizontal-width-deg 40" in note for note in found["notes"])


def test_noise_does_not_choose_the_edge_of_a_beam_without_minima(run, tmp_path):
    folder = measure(tmp_path)
    data = json.loads((folder / "results.json").read_text())
    upward_db = np.array(data["sphere"][0]["erp_dbw"])[:, 350]
    across_db = np.maximum(-12 * (((np.arange(360) + 180) % 360 - 180) / 30) ** 2, -20)
    noise_db = np.random.default_rng(1).normal(0, 0.15, (len(upward_db), 360))
    data["sphere"][0]["erp_dbw"] = (np.add.outer(upward_db, across_db) + noise_db).tolist()
    (folder / "results.json").write_text(json.dumps(data))
    assert run(folder).json()["service_sector_deg"] == pytest.approx(60 * math.sqrt(20 / 12), abs=3)
