"""RTKLIB, GPX and Airdata tracks."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.io.files import InputFile
from core.utc import iso_times
from postprocess.importing.gps_time import gps_to_utc_s
from postprocess.importing.logs import read_track
from postprocess.importing.options import ImportOptions
from tests.postprocess.importing.test_import import numbers, rows
from tests.postprocess.synthetic import circle

TAIL = "1 9 0.0300 0.0400 0.0900 0.0 0.0 0.0 0.60 25.1"
DEGREES = "latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio"
ELLIPSOIDAL = "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp,ns=# of satellites)\n"
POS = f"{ELLIPSOIDAL}%  GPST  {DEGREES}\n2418 209718.200 51.500000000 -0.510000000 120.5000 {TAIL}\n"
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:t="urn:example">
<metadata><time>2001-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"><time>2026-05-12T09:00:00Z</time></wpt>
<trk><name>Süd</name><trkseg>
<trkpt lat="51.5" lon="-0.51"><ele>73.5</ele><time>2026-05-12T10:15:00.200Z</time><geoidheight>47</geoidheight>
<fix>dgps</fix><sat>9</sat><extensions><t:speed>31.5</t:speed></extensions></trkpt>
<trkpt lat="51.6" lon="-0.52"><ele>0</ele><time>2026-05-12T10:15:01Z</time><fix>none</fix></trkpt>
</trkseg><trkseg>
<trkpt lat="51.7" lon="-0.53"><ele>75</ele><time>2026-05-12T12:15:02+02:00</time></trkpt>
</trkseg></trk></gpx>
"""


def check_read_or_refused(content):
    try:
        fixes = read_track(InputFile("log", content), ImportOptions())
    except InputError as error:
        assert str(error).startswith("log")
    else:
        assert (np.abs(fixes.latitude_deg) <= 90).all()


@pytest.fixture
def track(cli, tmp_path):
    """The file's name says nothing of its format."""

    def run(text, *options, encoding="utf-8"):
        (tmp_path / "log.dat").write_text(text, encoding=encoding)
        return cli("track", tmp_path / "log.dat", *options)

    return run


@pytest.mark.parametrize(
    ("utc", "ahead_s"), [("1999-01-01T00:00:00", 13), ("2016-12-31T23:59:59", 17), ("2017-01-01T00:00:00", 18)]
)
def test_leap_seconds(utc, ahead_s):
    utc_s = dt.datetime.fromisoformat(utc + "Z").timestamp()
    assert gps_to_utc_s(np.array([utc_s + ahead_s])) == utc_s


@pytest.mark.parametrize(
    ("scale", "time"),
    [
        ("GPST", "2418 209718.200"),
        ("GPST", "2026/05/12 10:15:18.200"),
        ("UTC", "2026/05/12 10:15:00.200"),
        ("UTC", "2418 209700.200"),
        ("JST", "2026/05/12 19:15:00.200"),
    ],
)
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_rtklib_times(track, scale, time, separator):
    row = separator.join([time, *f"51.5 -0.51 120.5 {TAIL}".split()])
    (fix,) = rows(track(f"{ELLIPSOIDAL}%  {scale}   {separator}{separator.join(DEGREES.split())}\n{row}\n"))
    assert fix["time_utc"] == "2026-05-12T10:15:00.200000Z"
    assert (fix["height_ellipsoid_m"], fix["height_msl_m"], fix["quality"]) == ("120.5000", "", "4")
    assert (fix["sigma_horizontal_m"], fix["sigma_vertical_m"], fix["correction_age_s"]) == ("0.050", "0.090", "0.6")


def test_rtklib_minutes_and_seconds_keep_the_sign_of_zero_degrees(track):
    heading = "%  GPST  latitude(d'\") longitude(d'\") height(m)\n"
    geodetic = ELLIPSOIDAL.replace("ellipsoidal", "geodetic")
    (fix,) = rows(track(f"{geodetic}{heading}2418 209718.2  51 30 00.00000   -0 30 36.00000  73.5 {TAIL}\n"))
    assert (float(fix["latitude_deg"]), float(fix["longitude_deg"])) == (51.5, -0.51)
    assert (fix["height_msl_m"], fix["height_ellipsoid_m"]) == ("73.5000", "")


def test_rtklib_ecef_turns_its_covariance_too(track):
    # On the equator at 45° E, an error shared equally by x and y is all in height.
    side_m = (6_378_137 + 100) / np.sqrt(2)
    row = f"2418 209718.2 {side_m:.4f} {side_m:.4f} 0.0000 2 9 0.3 0.3 0.1 0.3 0 0 1.0 1.5"
    (fix,) = rows(track(f"%  GPST  x-ecef(m) y-ecef(m) z-ecef(m) Q ns\n{row}\n"))
    found = [float(fix[name]) for name in ("latitude_deg", "longitude_deg", "height_ellipsoid_m")]
    assert found == pytest.approx([0, 45, 100], abs=1e-3)
    assert (fix["sigma_horizontal_m"], fix["sigma_vertical_m"], fix["quality"]) == ("0.100", "0.424", "5")


def test_rtklib_baselines_start_at_the_base(track):
    text = f"%  GPST  e-baseline(m) n-baseline(m) u-baseline(m)\n2418 209718.2 111.3195 0.0 10.0 {TAIL}\n"
    (fix,) = rows(track("% ref pos   :  0.000000000   11.000000000     0.0000\n" + text))
    assert float(fix["longitude_deg"]) == pytest.approx(11.001, abs=1e-7)
    assert float(fix["height_ellipsoid_m"]) == pytest.approx(10, abs=0.002)
    assert track(text).refused("ref pos")


def test_rtklib_qualities_and_velocity(track):
    lines = [f"2418 {209718 + q} 51.5 -0.51 120.5 {q}{TAIL[1:]} -3.0 -3.0 0.1" for q in range(8)]
    fixes = rows(track(f"%  GPST  {DEGREES} vn(m/s) ve(m/s) vu(m/s)\n" + "\n".join(lines)))
    assert [fix["quality"] for fix in fixes] == list("4592126")
    assert (fixes[0]["speed_m_s"], fixes[0]["course_deg"]) == ("4.243", "225.00")


def test_rtklib_without_a_header_says_what_it_assumes(track):
    outcome = track(POS.splitlines()[-1])
    assert rows(outcome) == rows(track(POS))
    assert "GPS time" in outcome.err
    assert "ellipsoidal" in outcome.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (POS.replace("WGS84", "Tokyo"), ["Tokyo"]),
        (POS + "2418 209718.400 51.500000000 -0.51", ["line 4", "truncated"]),
        (POS.replace("120.5000", "12O.5"), ["line 3", "12O.5"]),
        (POS.replace("51.5000", "151.5000"), ["line 3", "Earth"]),
        (POS + POS.replace("GPST", "UTC"), ["different forms"]),
        (POS + POS.replace("ellipsoidal", "geodetic"), ["ellipsoidal and geodetic"]),
        (POS.rsplit("2418", 1)[0], ["no solution"]),
        (GPX[:-40], ["truncated"]),
        (GPX.replace("73.5", "high"), ["line 6", "ele 'high'"]),
        (GPX.replace("trkpt", "rtept"), ["route"]),
        (GPX.replace("<gpx", '<!DOCTYPE gpx [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n<gpx'), ["DOCTYPE"]),
        ('<?xml version="1.0"?><kml></kml>', ["not GPX"]),
    ],
)
def test_refusals(track, text, words):
    assert track(text).refused("log.dat", *words)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_gpx(track, encoding):
    first, second = rows(track(GPX, encoding=encoding))
    assert (first["time_utc"], second["time_utc"]) == ("2026-05-12T10:15:00.200000Z", "2026-05-12T10:15:02.000000Z")
    assert (first["height_msl_m"], first["height_ellipsoid_m"]) == ("73.5000", "120.5000")
    assert (first["quality"], first["satellites"], first["speed_m_s"]) == ("2", "9", "31.500")
    assert (second["height_msl_m"], second["height_ellipsoid_m"], second["quality"]) == ("75.0000", "", "")


def test_gpx_heights_are_above_sea_level_whatever_the_site_uses(cli, scene, track):
    assert rows(track(GPX, "--height-reference", "ellipsoid"))[1]["height_ellipsoid_m"] == "75.0000"
    columns = scene.columns(circle(sweep_deg=20))
    points = zip(columns["lat"], columns["lon"], columns["height_m"], iso_times(columns["time"]), strict=True)
    body = "".join('<trkpt lat="{}" lon="{}"><ele>{}</ele><time>{}</time></trkpt>'.format(*each) for each in points)
    (scene.folder / "track.gpx").write_text(f"<gpx><trk><trkseg>{body}</trkseg></trk></gpx>", "utf-8")
    arguments = [*scene.import_arguments(), "--track", scene.folder / "track.gpx", "--levels", scene.table(columns)]
    site = scene.folder / "site.toml"
    site.write_text(site.read_text("utf-8").replace('"msl"', '"ellipsoid"'), "utf-8")
    assert cli(*arguments).refused("geoid_separation_m")


def airdata(true_s, counter_ms, unit="feet"):
    header = (
        f"time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff({unit}),"
        f"height_above_ground_at_drone_location({unit}),altitude_above_seaLevel({unit}),speed(mph),satellites,"
        f"max_altitude({unit}), compass_heading(degrees), pitch(degrees), roll(degrees),gimbal_pitch(degrees),rssi_dbm"
    )
    lines = [
        f"{round(ms)},{clock[:19].replace('T', ' ')},{48.001 + ms * 1e-9},11.001,100,Available with any subscription,"
        "2100,10,17,9999,274.8, -1.9, 5.9,-20,-40"
        for ms, clock in zip(counter_ms, iso_times(true_s), strict=True)
    ]
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(("unit", "metre"), [("feet", 0.3048), ("meters", 1)])
def test_airdata(track, unit, metre):
    true_s = 1_778_580_900.3 + np.arange(40) / 10
    fixes = rows(track(airdata(true_s + 1e-4, 168_200 + 100 * np.arange(40), unit)))
    assert [fix["time_utc"] for fix in fixes] == iso_times(np.round(true_s, 1))
    names = ("height_takeoff_m", "height_msl_m", "speed_m_s", "heading_deg", "pitch_deg", "roll_deg")
    expected = [100 * metre, 2100 * metre, 4.470, 274.8, -1.9, 5.9]
    assert [float(fixes[0][name]) for name in names] == pytest.approx(expected)


def test_airdata_counter_that_drifts_and_restarts():
    counter_ms = np.r_[np.arange(0, 600_000, 200), np.arange(0, 5000, 100)]
    true_s = 1_778_580_900.45 + counter_ms / 1e3 * 1.001 + np.r_[np.zeros(3000), np.full(50, 900.0)]
    fixes = read_track(InputFile("log", airdata(true_s, counter_ms).encode()), ImportOptions())
    assert fixes.time_s == pytest.approx(true_s, abs=0.1)


def test_a_surveyed_take_off_replaces_airdatas_estimate(cli, scene):
    log = scene.folder / "dji.csv"
    log.write_text(airdata(1_778_580_900.3 + np.arange(40) / 10, 100 * np.arange(40)), "utf-8")
    arguments = [*scene.import_arguments(), "--track", log]
    site = scene.folder / "site.toml"
    site.write_text(site.read_text("utf-8").replace("[antenna]", "[antenna]\ntakeoff_height_msl_m = 619.52"), "utf-8")
    assert cli(*arguments).status == 0
    samples = rows(cli("export", scene.folder / "flight.h5", "samples"))
    assert numbers(samples, "elevation_deg") == pytest.approx(0, abs=0.01)


@given(st.sampled_from([POS, GPX]), st.data())
def test_damaged_text_is_read_or_refused(text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, min(start + 12, len(text))))
    damaged = text[:start] + data.draw(st.text("0123456789-./ ,<>&%\nenaif", max_size=6)) + text[end:]
    check_read_or_refused(damaged.encode())


def test_real_rtklib(cli, shared):
    fixes = rows(cli("track", shared / "real/tracks/m8t_ppk_rtklib.pos"))
    assert fixes[0]["time_utc"] == "2016-09-08T08:16:33.000000Z"
    assert [(numbers(fixes, "quality") == code).sum() for code in (4, 5)] == [737, 1487]


def test_real_airdata(cli, shared):
    fixes = rows(cli("track", shared / "real/tracks/airdata.csv"))
    time_s = np.array([dt.datetime.fromisoformat(fix["time_utc"]).timestamp() for fix in fixes])
    assert len(fixes) == 599
    assert fixes[0]["time_utc"].startswith("2021-02-26T22:57:27.")
    assert np.median(np.diff(time_s)) == pytest.approx(0.1, abs=1e-4)
    assert float(fixes[0]["height_msl_m"]) == pytest.approx(127.6635 * 0.3048, abs=1e-3)
