import numpy as np
import pytest

HEADER = "point,azimuth_deg,elevation_deg,test_dbuv,reference_dbuv"


@pytest.fixture
def compare(cli):
    return lambda path, *options: cli("ground", "reference", path, "--reference-erp-dbw", 10, *options)


def pairs(rng, name, azimuth_deg, difference_db, count=25, scatter_db=0.5):
    terrain_db = rng.normal(50, 8) + rng.normal(0, 3, count)
    return [(name, azimuth_deg, -1, t + difference_db + rng.normal(0, scatter_db), t) for t in terrain_db]


def test_terrain_cancels_and_the_reference_pattern_is_taken_out(compare, table, tmp_path):
    rng, azimuth_deg = np.random.default_rng(0), np.arange(0, 360, 30)
    erp_dbw, reference_db = 35 + 5 * np.sin(np.radians(azimuth_deg)), 2 * np.cos(np.radians(azimuth_deg)) - 2
    lines = [f"{deg},{db}" for deg, db in zip(azimuth_deg, reference_db, strict=True)]
    (tmp_path / "r.csv").write_text("\n".join(["azimuth_deg,level_db", *lines, ""]), "utf-8")
    differences_db = erp_dbw - 10 - np.roll(reference_db, 2)
    cells = [row for deg, db in zip(azimuth_deg, differences_db, strict=True) for row in pairs(rng, f"p{deg}", deg, db)]
    options = ("--reference-pattern", tmp_path / "r.csv", "--reference-bearing-deg", 60, "--plot", tmp_path / "p.png")
    ring = compare(table(HEADER, cells), "--json", *options).json()["horizontal"]
    assert ring["erp_dbw"] == pytest.approx(erp_dbw, abs=0.4)
    assert all(1.0 < each < 1.3 for each in ring["u95_db"])


def test_unstable_and_sparse_points_give_no_number(compare, table, tmp_path):
    rng = np.random.default_rng(1)
    path = table(HEADER, pairs(rng, "a", 0, 20, scatter_db=6) + pairs(rng, "b", 90, 20, count=2))
    found = compare(path, "--json").json()
    assert [(p["status"], p["erp_dbw"]) for p in found["points"]] == [("rejected", None), ("not enough", None)]
    assert "not enough" in compare(path).out
    assert compare(path, "--out", tmp_path / "p.csv").refused("not enough")


def test_the_interval_of_the_median_covers(compare, table):
    rng = np.random.default_rng(2)
    cells = [row for number in range(200) for row in pairs(rng, number, 0, 20, count=8, scatter_db=1)]
    exact = ("--reference-uncertainty-db", 0, "--linearity-db", 0)
    points = compare(table(HEADER, cells), "--json", *exact).json()["points"]
    assert 0.92 <= np.mean([abs(point["erp_dbw"] - 30) <= point["u95_db"] for point in points]) < 1


def test_a_drive_due_north_gives_the_vertical_pattern(compare, table, site):
    def erp_dbw(elevation_deg):
        return 40 - 0.5 * (elevation_deg + 2) ** 2

    rng, distance_m = np.random.default_rng(3), np.arange(1200, 9000, 5.0)
    true_dbw = erp_dbw(-np.degrees(np.arctan(150 / distance_m + distance_m / 12_742e3)))
    terrain_db = rng.normal(50, 8, len(distance_m))
    test_db = terrain_db + true_dbw - 10 + rng.normal(0, 1, len(distance_m))
    cells = zip(distance_m, rng.uniform(-2, 2, len(distance_m)), 0 * distance_m, test_db, terrain_db, strict=True)
    path = table("distance_m,azimuth_deg,height_m,test_db,reference_db", cells)
    (cut,) = compare(path, "--site", site(), "--json").json()["vertical"]
    errors_db = cut["erp_dbw"] - erp_dbw(np.array(cut["elevation_deg"]))
    assert len(errors_db) > 50 and np.abs(errors_db).max() < 0.8 and abs(errors_db.mean()) < 0.1
    assert compare(path).refused("--site")


def test_bad_tables(compare, table):
    assert compare(table(HEADER, [("a", 0, -1, 50, 40), ("a", 0, -100, 50, 40)])).refused("line 3", "elevation")
    assert compare(table(HEADER, [("a", 0, -1, 50, 40), ("a", 20, -1, 50, 40)])).refused("line 3")
    assert compare(table(HEADER.replace("test_dbuv", "test_dbm"), [("a", 0, -1, 50, 40)])).refused("same unit")
    assert compare(table(HEADER, [("a", 0, -1, 50, 40)]), "--reference-bearing-deg", 90).refused("--reference-pattern")


@pytest.mark.parametrize(("levels_db", "missed"), [((50, 53, 56), True), ((56, 53, 50), True), ((50, 56, 53), False)])
def test_a_cut_that_may_miss_the_beam_is_noted(compare, table, levels_db, missed):
    cells = [(f"p{deg}", 20, -deg, db, 40) for deg, db in enumerate(levels_db)] * 3
    notes = compare(table(HEADER, cells), "--json").json()["notes"]
    assert any("azimuth 20°" in note and "missed" in note for note in notes) == missed


def test_gaps_are_filled_as_the_refusal_advises(cli, compare, table, tmp_path):
    path, out = table(HEADER, [(f"p{deg}", deg, -2, 60 - deg / 10, 40) for deg in (0, 40, 80)] * 3), tmp_path / "p.msi"
    assert compare(path, "--out", out).refused("--fill interpolate")
    assert "at an elevation of -2.0°." in compare(path, "--out", out, "--fill", "interpolate").out
    assert cli("pattern", out, "--json").json()["horizontal_db"][80] == pytest.approx(-8, abs=0.01)
