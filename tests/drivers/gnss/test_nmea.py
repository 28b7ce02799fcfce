import datetime
import json
from functools import reduce
from operator import xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.io.files import InputFile, read_input
from core.utc import iso_times, readable_time
from drivers.gnss.epochs import EpochAssembler
from drivers.gnss.nmea import looks_like_nmea, read_nmea

PLACE = "5230.000,S,00415.000,W"


def log(*bodies):
    return b"".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode() for body in bodies)


def gga(time, quality=4, heights="100.5,M,43.5,M", place=PLACE):
    return f"GPGGA,{time},{place},{quality},12,0.7,{heights},1.5,0000"


def rmc(time, date="120526", status="A"):
    return f"GNRMC,{time},{status},{PLACE},10.0,45.0,{date},,,R"


def read(*bodies, date=None):
    return read_nmea(InputFile("a.nmea", log(*bodies)), date)


def test_an_epochs_sentences_make_one_row():
    fixes = read(
        "GPGST,101500.10,1,1,1,0,0.03,0.04,0.07",
        rmc("101500.10"),
        gga("101500.10"),
        "GNTHS,77.5,A",
        gga("101500.20", 5),
        "GPVTG,50.0,T,,M,20.0,N,37.0,K,D",
        "HEHDT,78.5,T",
    ).fixes
    assert iso_times(fixes.time_s) == ["2026-05-12T10:15:00.100000Z", "2026-05-12T10:15:00.200000Z"]
    expected = {
        "latitude_deg": [-52.5, -52.5],
        "longitude_deg": [-4.25, -4.25],
        "height_msl_m": [100.5, 100.5],
        "height_ellipsoid_m": [144, 144],
        "quality": [4, 5],
        "correction_age_s": [1.5, 1.5],
        "sigma_horizontal_m": [0.05, np.nan],
        "sigma_vertical_m": [0.07, np.nan],
        "speed_m_s": [5.14444, 10.28889],
        "course_deg": [45, 50],
        "heading_deg": [77.5, 78.5],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(fixes.columns()[name], values, rtol=1e-5, err_msg=name)


def test_attitude_at_its_own_rate_joins_the_nearest_epoch():
    attitudes = [f"PASHR,101500.{ms:03},{ms / 10},T,-2.5,+1.5,,0.1,0.1,0.1,1,0" for ms in (60, 90, 130, 170, 210)]
    fixes = read(*attitudes[:2], rmc("101500.10"), *attitudes[2:4], gga("101500.20"), attitudes[4]).fixes
    assert fixes.heading_deg.tolist() == [9, 21]
    assert (fixes.roll_deg[0], fixes.pitch_deg[0]) == (-2.5, 1.5)


def test_gns_and_zda_alone():
    fixes = read("GNZDA,101500.00,12,05,2026,,", f"GNGNS,101500.00,{PLACE},ARN,13,0.9,-016.5,10.0,,").fixes
    assert (fixes.quality[0], fixes.height_ellipsoid_m[0]) == (4, -6.5)
    assert iso_times(fixes.time_s) == ["2026-05-12T10:15:00.000000Z"]


def test_empty_heights_are_unknown():
    fixes = read(rmc("101500"), gga("101500", heights="100.5,M,,"), gga("101501", heights=",,,")).fixes
    np.testing.assert_equal(fixes.height_msl_m, [100.5, np.nan])
    assert np.isnan(fixes.height_ellipsoid_m).all()


@pytest.mark.parametrize("dated", range(3))
def test_new_year_and_a_leap_second_wherever_the_date_arrives(dated):
    dates = [rmc("235959", "311216"), rmc("000000", "010117"), rmc("000001", "010117")]
    bodies = [gga("235959"), gga("235960"), gga("000000"), gga("000001")]
    bodies.insert([1, 3, 4][dated], dates[dated])
    fixes = read(*bodies).fixes
    assert (np.diff(fixes.time_s) > 0).all()
    times = [text[:19] for text in iso_times(fixes.time_s, fixes.leap)]
    assert times == ["2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00", "2017-01-01T00:00:01"]


def test_dates_without_a_fix_are_not_believed():
    bodies = rmc("101400", "050180", "V"), "GPZDA,101400,05,01,1980,,", gga("101400", 0), gga("101500"), rmc("101501")
    assert [text[:10] for text in iso_times(read(*bodies).fixes.time_s)] == ["2026-05-12"] * 2


@pytest.mark.parametrize("leap", ["60", "59"])
def test_a_leap_second_at_50_hz_however_it_is_named(leap):
    seconds = [("2359", "59"), ("2359", leap), ("0000", "00"), ("0000", "01")]
    times = [f"{minute}{second}.{step * 2:02}" for minute, second in seconds for step in range(50)]
    fixes = read(rmc(times[0], "300615"), *map(gga, times)).fixes
    starts = ["06-30T23:59:59", "06-30T23:59:60", "07-01T00:00:00", "07-01T00:00:01"]
    assert iso_times(fixes.time_s, fixes.leap) == [f"2015-{s}.{n * 20_000:06}Z" for s in starts for n in range(50)]


def test_a_fix_is_prompt_at_its_position_and_final_at_the_next():
    assembler = EpochAssembler()
    assembler.feed(log(rmc("101500.0"), gga("101500.0"), "HEHDT,78.5,T"))
    assert [len(each) for each in assembler.take_live()] == [0, 1]
    assembler.feed(log(rmc("101500.1")))
    assert not assembler.ready
    assembler.feed(log(gga("101500.1", heights="101,M,43.5,M")))
    final, prompt = assembler.take_live()
    assert (final.height_msl_m.tolist(), prompt.height_msl_m.tolist()) == ([100.5], [101])
    assert prompt.heading_deg.tolist() == [78.5]
    assembler.pause()
    assembler.feed(log(rmc("101500.1")))
    assembler.end_epoch()
    final, prompt = assembler.take_live()
    assert (len(final), len(prompt)) == (1, 0)
    assert np.isnan(final.heading_deg[0])


@given(st.lists(st.sampled_from(["rmc", "gga", "next", "take", "pause"]), max_size=40))
def test_every_epoch_is_prompt_once_and_final_once(steps):
    assembler, second, taken = EpochAssembler(), 10, []
    for step in ["rmc", *steps, "end"]:
        second += step == "next"
        if step in ("rmc", "gga"):
            assembler.feed(log({"rmc": rmc, "gga": gga}[step](f"1015{second}")))
        elif step != "next":
            {"pause": assembler.pause, "end": assembler.end_epoch}.get(step, lambda: None)()
            taken.append(assembler.take_live())
    final_s, prompt_s = (np.concatenate([pair[at].time_s for pair in taken]).tolist() for at in (0, 1))
    assert final_s == prompt_s == sorted(set(final_s))


@pytest.mark.parametrize(("valid", "damage", "date"), [(7, 0, "2025-12-31T"), (2, 0, ""), (7, 1, "")])
def test_a_u_blox_solution_dates_a_log_that_has_only_gga(valid, damage, date):
    payload = bytearray(92)
    payload[4:12], payload[20] = (2026).to_bytes(2, "little") + bytes([1, 1, 0, 0, 0, valid]), 3
    body, one, two = b"\x01\x07\x5c\x00" + payload, 0, damage
    for byte in body:
        one = (one + byte) % 256
        two = (two + one) % 256
    data = log(gga("235959")) + b"\xb5\x62" + body + bytes([one, two]) + log(gga("000000"))
    assert iso_times(read_nmea(InputFile("a", data)).fixes.time_s)[0] == f"{date}23:59:59.000000Z"


def test_a_log_without_a_date_says_so(caplog):
    time_s = read(gga("235959"), gga("000000")).fixes.time_s
    assert (iso_times(time_s), time_s[1] - time_s[0]) == (["23:59:59.000000Z", "00:00:00.000000Z"], 1)
    assert readable_time(time_s[0]) == "23:59:59 UTC on an unknown day"
    assert "--date YYYY-MM-DD" in caplog.text
    fixes = read(gga("235959"), gga("000000"), date=datetime.date(2026, 5, 12)).fixes
    assert [text[:10] for text in iso_times(fixes.time_s)] == ["2026-05-12", "2026-05-13"]


def test_damage_is_counted_and_left_out():
    good = log(gga("101501"))
    bad_fields = log(gga("101502", place="9130.0,N,00415.0,W"), gga("256000"), gga("101503", heights="nan,M,,"))
    data = log(rmc("101500")) + good.replace(b"100.5", b"900.5") + good[:48] + b"\r\n" + bad_fields + good[:48]
    result = read_nmea(InputFile("a", data + log("PUBX", "PGRMC,A,1", "GPGSV,1,1,0")))
    assert (len(result.fixes), result.damaged) == (1, 6)


@pytest.mark.parametrize(
    ("data", "words"),
    [(log(gga("101500", 0)), "valid position"), (b"$GPGGA,101500,1\n" * 3, "checksum"), (b"a,b\n1,2\n", "right file")],
)
def test_a_log_without_fixes_says_why(data, words):
    assert looks_like_nmea(data) == data.startswith(b"$")
    with pytest.raises(InputError, match=words):
        read_nmea(InputFile("a", data))


def test_utf_16():
    data = log(rmc("101500"), gga("101500")).decode().encode("utf-16")
    assert looks_like_nmea(data)
    assert read_nmea(InputFile("a", data)).fixes.height_msl_m.tolist() == [100.5]


@given(st.lists(st.binary(max_size=40), min_size=4, max_size=4), st.integers(1, 200))
def test_binary_bytes_and_the_size_of_pieces_change_nothing(noise, size):
    bodies = rmc("101500"), gga("101500"), gga("101501"), gga("101502")
    data = b"".join(junk + log(body) for junk, body in zip(noise, bodies, strict=True))
    assembler = EpochAssembler()
    for start in range(0, len(data), size):
        assembler.feed(data[start : start + size], start // size)
    assembler.end_epoch()
    fixes = assembler.take()
    assert fixes.height_msl_m.tolist() == [100.5] * 3
    assert fixes.arrival_s.tolist() == [data.index(log(bodies[row])) // size for row in (0, 2, 3)]


FIELDS = st.sampled_from(["", "A", "N", "E", "M", "1", "-1", "101500", "5230.0", "120526", "1e999", "nan", "9" * 30])


@given(st.sampled_from(["GPGGA", "GPRMC", "GNGNS", "GPGST", "GPZDA", "GPVTG", "GPHDT", "GPTHS", "PASHR"]), st.data())
def test_any_fields_leave_the_good_fix_alone(kind, data):
    fields = data.draw(st.lists(FIELDS, max_size=15))
    fixes = read(rmc("101400"), ",".join([kind, *fields])).fixes
    assert fixes.latitude_deg[0] == -52.5
    assert np.isfinite(fixes.time_s).all()


def test_real_logs_agree_with_gpsd(shared):
    compared = 0
    for path in sorted((shared / "real/nmea").glob("*.log")):
        fixes = read_nmea(read_input(path), datetime.date(2021, 1, 1)).fixes
        check = path.with_suffix(".log.chk")
        lines = check.read_text("latin-1").splitlines() if check.exists() else []
        reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
        for time, *place in zip(iso_times(fixes.time_s), fixes.latitude_deg, fixes.longitude_deg, strict=True):
            theirs = [(r["lat"], r["lon"]) for r in reports if r.get("time") == f"{time[:23]}Z" and "lat" in r]
            if theirs:
                assert np.abs(np.subtract(theirs, place)).max(axis=1).min() < 2e-9, (path.name, time)
                compared += 1
    # The logs' own notes count 250 GGA fixes that gpsd reports too.
    assert compared >= 250
