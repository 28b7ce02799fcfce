import shutil

import numpy as np
import pyproj
import pytest

from benchmarks.ground_scenes import MAST_M, nec_field_dbuv_m, ray_field_dbuv_m

HEADER = "point,distance_m,azimuth_deg,ground_m,mast_m,field_dbuv_m"


@pytest.fixture
def sound(cli, tmp_path, site):
    def run(path, *options, system="[antenna]\ngain_dbi = 8\ncable_loss_db = 2", **site_keys):
        (tmp_path / "system.toml").write_text(system, "utf-8")
        return cli(
            "ground", "sounding", path, "--site", site(**site_keys), "--system", tmp_path / "system.toml", *options
        )

    return run


def rows(field, name="a", distance_m=1500, azimuth_deg=90, mast_m=MAST_M):
    return [(name, distance_m, azimuth_deg, 0, round(h, 2), round(e, 2)) for h, e in zip(mast_m, field, strict=True)]


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
@pytest.mark.parametrize(
    ("frequency_mhz", "polarisation", "height_m", "distance_m", "soil"),
    [
        (100, "H", 150, 800, (13, 0.005)),
        (100, "V", 150, 800, (5, 0.001)),
        (220, "V", 100, 400, (15, 0.01)),  # At Brewster's angle.
        (600, "H", 100, 3000, (25, 0.02)),
    ],
)
def test_the_direct_field_of_a_nec_scan(
    sound, table, tmp_path, frequency_mhz, polarisation, height_m, distance_m, soil
):
    scene = (tmp_path, frequency_mhz, polarisation, height_m, distance_m)
    scan, free = nec_field_dbuv_m(*scene, soil), nec_field_dbuv_m(*scene, None)
    keys = {"frequency_mhz": frequency_mhz, "polarisation": polarisation, "height_m": height_m}
    (point,) = sound(table(HEADER, rows(scan, distance_m=distance_m)), "--json", **keys).json()["points"]
    assert point["field_dbuv_m"] == pytest.approx(free[len(free) // 2], abs=0.3)


def test_erp_from_receiver_levels_and_positions_on_sloping_ground(sound, table):
    # The ground slopes, so the transmitter is 200 m above its plane and only 150 m above the point.
    field = ray_field_dbuv_m(40, 600, 200, np.sqrt(1500**2 + 150**2 - 200**2)) + np.random.default_rng(0).normal(
        0, 0.2, 41
    )
    level_dbm = field - 20 * np.log10(600) - 77.2 + 8 - 2
    longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(8, 50, 120, 1500)
    cells = [(latitude, longitude, 0, h, level) for h, level in zip(MAST_M, level_dbm, strict=True)]
    path = table("latitude,longitude,ground_m,mast_m,level_dbm", cells)
    (point,) = sound(path, "--json").json()["points"]
    assert point["erp_dbw"] == pytest.approx(40, abs=0.2)
    assert point["reflection"] == pytest.approx(0.9, abs=0.03)
    assert (point["azimuth_deg"], point["elevation_deg"]) == pytest.approx((120, -5.49), abs=0.02)
    assert 1.5 < point["u95_db"] < 2.2
    assert sound(path, system='name = "x"').refused("gain_dbi")


@pytest.mark.parametrize(
    ("scene", "status", "words"),
    [
        ({"third_ray": 0.4}, "rejected", "unexplained"),
        ({"distance_m": 20_000}, "not enough", "first maximum"),
        ({"mast_m": MAST_M[:9]}, "not enough", "9 heights"),
        ({"mast_m": np.arange(2, 14.0)}, "not enough", "apart"),
    ],
)
def test_scans_that_give_no_number(sound, table, scene, status, words):
    scene = {"distance_m": 1500} | scene
    cells = rows(ray_field_dbuv_m(40, 600, 150, **scene), "a", scene["distance_m"], 0, scene.get("mast_m", MAST_M))
    found = sound(table(HEADER, cells), "--json").json()
    (point,) = found["points"]
    assert (point["status"], point["erp_dbw"], point["field_dbuv_m"], found["max_erp_dbw"]) == (
        status,
        None,
        None,
        None,
    )
    assert words in point["reason"]


def test_many_points_make_a_pattern(sound, table, cli, tmp_path):
    def erp_dbw(azimuth_deg, distance_m):
        return 40 - 5 * (1 - np.cos(np.radians(azimuth_deg))) - 0.3 * (np.degrees(np.arctan(144 / distance_m)) - 4) ** 2

    places = [(0, m) for m in (1000, 1300, 1600, 2060, 2800)] + [(deg, 1300) for deg in range(45, 360, 45)]
    cells = [
        row
        for deg, m in places
        for row in rows(
            ray_field_dbuv_m(erp_dbw(deg, m), 600, 150, m, third_ray=0.5 * (deg == 90)), f"{deg}/{m}", m, deg
        )
    ]
    files = ("--out", tmp_path / "p.csv", "--plot", tmp_path / "p.png")
    found = sound(table(HEADER, cells), "--json", *files).json()
    ring, (vertical,) = found["horizontal"], found["vertical"]
    assert ring["azimuth_deg"] == [0, 45, 135, 180, 225, 270, 315]
    assert ring["erp_dbw"] == pytest.approx(erp_dbw(np.array(ring["azimuth_deg"]), 2060), abs=0.15)
    assert vertical["elevation_deg"][np.argmax(vertical["erp_dbw"])] == pytest.approx(-4, abs=0.05)
    written = cli("pattern", tmp_path / "p.csv", "--json").json()["horizontal_db"]
    assert written[180] == pytest.approx(-10, abs=0.2) and written[90] is None


def test_the_expected_pattern_gives_the_free_space_field(sound, table, tmp_path):
    (tmp_path / "e.csv").write_text("elevation_deg,level_db\n-90,-3\n-3,-3\n0,0\n90,-20\n", "utf-8")
    cells = [row for deg in (0, 40, 80) for row in rows(ray_field_dbuv_m(37, 600, 150, 1500), deg, azimuth_deg=deg)]
    more = 'erp_dbw = 40\nexpected_pattern = "e.csv"'
    found = sound(table(HEADER, cells), "--json", "--scans-plot", tmp_path / "s.svg", more=more).json()
    assert found["points"][0]["field_dbuv_m"] == pytest.approx(found["points"][0]["expected_field_dbuv_m"], abs=0.1)
    assert found["horizontal"]["erp_dbw"] == pytest.approx([40] * 3, abs=0.1)


def test_bad_rows_are_named_by_line(sound, table):
    good = rows(ray_field_dbuv_m(40, 600, 150, 1500))
    for bad in (
        ("a", 1500, 90, 0, 3, "x"),
        ("a", 1500, 90, 0, -3, 90),
        ("a", 1900, 90, 0, 3, 90),
        ("", 1500, 90, 0, 3, 9),
    ):
        assert sound(table(HEADER, [*good, bad])).refused("line 43")
    assert sound(table(HEADER.replace("field_dbuv_m", "level"), good)).refused("unit")


def test_slow_ripple_widens_the_interval_more_than_as_much_noise(sound, table):
    def point(field):
        return sound(table(HEADER, rows(field, distance_m=3000)), "--json").json()["points"][0]

    rippled = point(ray_field_dbuv_m(40, 600, 150, 3000, third_ray=0.08))
    noisy = point(ray_field_dbuv_m(40, 600, 150, 3000) + np.random.default_rng(0).normal(0, 0.6, len(MAST_M)))
    assert rippled["residual_db"] == pytest.approx(noisy["residual_db"], rel=0.25)
    assert rippled["fit_u95_db"] > 2 * noisy["fit_u95_db"]
    assert abs(rippled["erp_dbw"] - 40) < rippled["fit_u95_db"]
