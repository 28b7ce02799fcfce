import csv
import io

import numpy as np
import pynmea2
import pytest

import aerolobe
from tests.postprocess.synthetic import circle, error_db, lobed_dbw, rms

pytestmark = pytest.mark.usefixtures("no_ray_fit")


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def numbers(table, name):
    return np.array([float(row[name] or "nan") for row in table])


@pytest.fixture
def arc():
    return circle(sweep_deg=40)


@pytest.fixture
def logs(scene, arc):
    """A track and a level log."""
    columns = scene.columns(arc)
    levels = {"time": columns["time"], "level_dbm": columns.pop("level_dbm")}
    return scene.table(columns, "track.csv"), scene.table(levels, "levels.csv")


@pytest.mark.parametrize(("latitude_deg", "longitude_deg"), [(48, 11), (-33.9, -70.6), (-16.8, 179.995)])
def test_samples_have_the_geometry_and_erp_that_were_flown(cli, scene, arc, latitude_deg, longitude_deg):
    scene.latitude_deg, scene.longitude_deg, scene.noise_db = latitude_deg, longitude_deg, 0
    samples = rows(cli("export", scene.fly(arc), "samples"))
    assert numbers(samples, "azimuth_deg") == pytest.approx(arc.azimuth_deg, abs=1e-3)
    assert numbers(samples, "elevation_deg") == pytest.approx(arc.elevation_deg, abs=1e-3)
    assert numbers(samples, "range_m") == pytest.approx(np.hypot(arc.radius_m, arc.up_m), abs=0.15)
    assert numbers(samples, "erp_dbw") == pytest.approx(lobed_dbw(arc.azimuth_deg), abs=0.003)
    assert numbers(samples, "eirp_dbw") == pytest.approx(lobed_dbw(arc.azimuth_deg) + 2.15, abs=0.003)
    assert samples[1]["time_utc"] == "2026-05-12T10:15:00.050000Z"


@pytest.mark.parametrize(
    ("header", "offset_db"), [("level_dbw", -30), ("Level [dBµV]", 106.99), ("Field strength (dBuV/m)", 117.21)]
)
def test_level_units(cli, scene, arc, header, offset_db):
    columns = scene.columns(arc)
    columns[header] = columns.pop("level_dbm") + offset_db
    if "/m" in header:
        scene.system = "[antenna]\ngain_dbi = 7\ncable_loss_db = 2\n"  # A field strength has these in it already.
    log = scene.table(columns)
    assert cli(*scene.import_arguments(), "--track", log).status == 0
    pattern = aerolobe.analyse(scene.folder / "flight.h5")["horizontal"][0]
    assert pattern["calibrated"]
    assert abs(np.nanmean(error_db(pattern, lobed_dbw(np.arange(360))))) < 0.02


def test_named_columns_and_a_level_without_unit(cli, scene, arc):
    log = scene.table(dict(zip("ABCDQE", scene.columns(arc).values(), strict=True)))
    arguments = [*scene.import_arguments(), "--track", log]
    assert cli(*arguments).refused("log.csv", "--columns")
    assert cli(*arguments, "--columns", "time=A,lat=B,lon=C,hieght=D").refused("Did you mean 'height'")
    outcome = cli(*arguments, "--columns", "time=A,lat=B,lon=C,height=D,level=E")
    assert outcome.status == 0
    assert "uncalibrated" in outcome.err
    assert "--level-unit" in outcome.err


def test_exports_read_back_as_the_same_flight(cli, scene, arc):
    flight = scene.fly(arc)
    for table in ("fixes", "levels"):
        (scene.folder / f"{table}.csv").write_text(cli("export", flight, table).out, encoding="utf-8")
    logs = ["--track", scene.folder / "fixes.csv", "--levels", scene.folder / "levels.csv"]
    assert cli(*scene.import_arguments(), *logs).status == 0
    for table in ("fixes", "levels"):
        assert cli("export", scene.folder / "flight.h5", table).out == cli("export", flight, table).out
    assert (
        cli("track", flight).out == cli("track", scene.folder / "fixes.csv").out == cli("export", flight, "fixes").out
    )


def test_height_references_are_never_mixed(cli, scene, arc):
    columns = scene.columns(arc)
    columns["height_ellipsoid_m"] = columns.pop("height_m") + 47
    arguments = [*scene.import_arguments(), "--track", scene.table(columns)]
    assert cli(*arguments).refused("ellipsoid", "sea level", "geoid_separation_m")
    site = scene.folder / "site.toml"
    site.write_text(site.read_text("utf-8").replace("[antenna]", "[antenna]\ngeoid_separation_m = 47"), "utf-8")
    assert cli(*arguments).status == 0
    samples = rows(cli("export", scene.folder / "flight.h5", "samples"))
    assert numbers(samples, "elevation_deg") == pytest.approx(arc.elevation_deg, abs=1e-3)


def test_positions_held_between_fixes_are_not_taken_as_new(cli, scene):
    path = circle(sweep_deg=90)
    columns = scene.columns(path)
    held = {name: np.repeat(columns[name][::20], 20)[: len(path.time_s)] for name in ("lat", "lon", "height_m")}
    samples = rows(cli("export", scene.fly(path, **held), "samples"))
    assert rms(numbers(samples, "azimuth_deg") - path.azimuth_deg) < 0.01


def test_no_result_is_flagged_and_left_out(cli, scene, arc):
    level_dbm = scene.level_dbm(arc)
    level_dbm[[5, 50, 100]] = -np.inf, 9.91e37, -999
    flight = scene.fly(arc, level_dbm)
    flagged = [row for row in rows(cli("export", flight, "samples")) if row["flags"]]
    assert [(row["flags"], row["erp_dbw"]) for row in flagged] == [("no_level", "")] * 3
    assert aerolobe.analyse(flight)["samples"]["excluded"] == {"no_level": 3}


@pytest.mark.parametrize("which", ["--site", "--system", "--track", "--levels"])
@pytest.mark.parametrize("fault", ["missing", "empty", "binary", "other", "folder"])
def test_unusable_files(cli, scene, logs, which, fault):
    arguments = [*scene.import_arguments(), "--track", logs[0], "--levels", logs[1]]
    bad = scene.folder / "bad file"
    contents = {"empty": b"", "binary": b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "other": b"name,age\nfir,120\n"}
    if fault == "folder":
        bad.mkdir()
    elif fault in contents:
        bad.write_bytes(contents[fault])
    arguments[arguments.index(which) + 1] = bad
    assert cli(*arguments).refused("bad file")
    assert not list(scene.folder.glob("*.h5"))


@pytest.mark.parametrize("lost_bytes", [4, 14, 20])
def test_truncated_log(cli, scene, logs, lost_bytes):
    logs[1].write_bytes(logs[1].read_bytes()[:-lost_bytes])
    outcome = cli(*scene.import_arguments(), "--track", logs[0], "--levels", logs[1])
    assert outcome.refused("levels.csv, line 385", "truncated")


def test_logs_that_do_not_overlap(cli, scene, arc, logs):
    levels = scene.table({"time": scene.columns(arc)["time"] + 7200, "level_dbm": scene.level_dbm(arc)}, "late.csv")
    outcome = cli(*scene.import_arguments(), "--track", logs[0], "--levels", levels)
    assert outcome.refused("do not overlap", "10:15:00", "12:15:00")


@pytest.mark.parametrize(("longitude_deg", "mend"), [(-11, "sign of longitude_deg"), (11.5, "round 48.0")])
def test_far_tower(cli, scene, logs, longitude_deg, mend):
    scene.longitude_deg = longitude_deg
    assert cli(*scene.import_arguments(), "--track", logs[0], "--levels", logs[1]).refused("km", mend)


def test_a_circle_that_does_not_enclose_the_tower(cli, scene):
    log = scene.table(scene.columns(circle()))
    scene.latitude_deg += 0.02
    assert cli(*scene.import_arguments(), "--track", log).refused("centre is 2,2", "latitude_deg")


def test_a_bad_licence_shows_at_once(cli, scene, logs):
    scene.licence = {0: 50}
    arguments = [*scene.import_arguments(), "--track", logs[0], "--levels", logs[1]]
    (scene.folder / "licence.csv").write_text("azimuth,erp_dbw\n0,50\n#REF!,40\n", "utf-8")
    assert cli(*arguments).refused("licence.csv, line 3")


def test_nmea_truncated_before_the_levels_end(cli, scene, logs):
    sentences = [
        f"GPRMC,10150{second},A,4800.5,N,01100.{second},E,80,90,120526,,\nGPGGA,10150{second},4800.5,N,01100.{second},E"
        ",4,12,0.6,650,M,47,M,,"
        for second in range(5)
    ]
    text = "".join(f"{pynmea2.parse('$' + line)}\n" for line in "\n".join(sentences).split())
    logs[0].write_text(text[:-20], "utf-8")
    arguments = [*scene.import_arguments(), "--track", logs[0], "--levels", logs[1]]
    assert cli(*arguments).refused("track.csv", "truncated")
    logs[0].write_text(text, "utf-8")
    assert "have no position" in cli(*arguments).err


def test_a_flight_file_is_never_overwritten(cli, scene, logs):
    (scene.folder / "flight.h5").write_bytes(b"precious")
    assert cli(*scene.import_arguments(), "--track", logs[0], "--levels", logs[1]).refused("never overwritten")
    assert (scene.folder / "flight.h5").read_bytes() == b"precious"


def test_several_transmitters_need_a_frequency(cli, scene, logs):
    scene.site_extra = "[[transmitter]]\nfrequency_mhz = 94.3\n"
    arguments = [*scene.import_arguments(), "--track", logs[0], "--levels", logs[1]]
    assert cli(*arguments).refused("--frequency-mhz")
    assert cli(*arguments, "--frequency-mhz", 88).refused("88 MHz", "no transmitter")
    assert cli(*arguments, "--frequency-mhz", 94.3).status == 0
    assert aerolobe.analyse(scene.folder / "flight.h5")["frequencies_hz"] == [94.3e6]


def test_field_strength_on_a_second_antenna_uses_that_antennas_gain(scene, arc):
    scene.polarisation = "mixed"
    scene.system = '[antenna]\npolarisation = "H"\ngain_dbi = -3\n[second_antenna]\npolarisation = "V"\ngain_dbi = 5'
    columns = scene.columns(arc)
    del columns["level_dbm"]
    field_dbuv_m = 120 + 20 * np.log10(7.01 * np.sqrt(1e4) / np.hypot(arc.radius_m, arc.up_m))
    rows = [
        f"{at:.3f},{each:.3f},{plane}\n"
        for at, each in zip(columns["time"], field_dbuv_m, strict=True)
        for plane in "HV"
    ]
    (scene.folder / "levels.csv").write_text("time,field_strength_dbuv_m,polarisation\n" + "".join(rows), "utf-8")
    logs = scene.table(columns), scene.folder / "levels.csv"
    flight = aerolobe.import_flight(*scene.settings(), *logs, out=scene.folder / "f.h5")
    assert aerolobe.read_flight(flight, "samples")["erp_dbw"] == pytest.approx(40, abs=0.02)


def test_a_switched_pairs_levels_are_half_of_the_total(scene, arc):
    scene.polarisation, scene.system = "mixed", '[antenna]\npolarisation = "switched"\ngain_dbi = 0'
    (pattern,) = aerolobe.analyse(scene.fly(arc))["horizontal"]
    assert np.nanmean(error_db(pattern, lobed_dbw(np.arange(360)))) == pytest.approx(3.01, abs=0.03)
