"""PX4 and ArduPilot logs, packed here from the formats' descriptions."""

import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tests.postprocess.importing.test_import import numbers, rows
from tests.postprocess.importing.test_import_tracks import check_read_or_refused

UTC_US = 1_778_580_900_000_000  # 2026-05-12T10:15:00Z
OLD = {"lat": ("i", -353_623_714), "lon": ("i", 1_491_658_533), "alt": ("i", 590_080), "alt_ellipsoid": ("i", 610_080)}
NEW = {
    "latitude_deg": ("d", -35.3623714),
    "longitude_deg": ("d", 149.1658533),
    "altitude_msl_m": ("d", 590.08),
    "altitude_ellipsoid_m": ("d", 610.08),
}


def px4_rows(place):
    """No fix, a 2D fix, then 3D, DGNSS, float and fixed."""
    return [
        {"timestamp": ("Q", 5_000_000 + step * 200_000), "time_utc_usec": ("Q", (UTC_US + step * 200_000) * (step > 0))}
        | place
        | {"eph": ("f", 0.5), "epv": ("f", 0.75), "heading": ("f", math.nan), "fix_type": ("B", step + 1)}
        for step in range(6)
    ]


def ulog(topics):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    types = {"Q": "uint64_t", "i": "int32_t", "d": "double", "f": "float", "B": "uint8_t", "4f": "float[4]"}
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    for name, table in topics.items():
        data += message(
            "F", f"{name}:{''.join(f'{types[code]} {key};' for key, (code, _) in table[0].items())}".encode()
        )
    for number, (name, table) in enumerate(topics.items()):
        data += message("A", struct.pack("<BH", 0, number) + name.encode())
        for row in table:
            body = b"".join(struct.pack(f"<{code}", *np.atleast_1d(value).tolist()) for code, value in row.values())
            data += message("D", struct.pack("<H", number) + body)
    return data


def px4_log(place=NEW, topic="vehicle_gps_position"):
    # The nose passes through south, where an angle from a quaternion jumps by 360°.
    attitude = [
        {
            "timestamp": ("Q", 5_100_000 + step * 200_000),
            "q": ("4f", np.roll(Rotation.from_euler("ZYX", [175 + 2 * step, 5, -20], degrees=True).as_quat(), 1)),
        }
        for step in range(6)
    ]
    return ulog({topic: px4_rows(place), "vehicle_attitude": attitude})


def dataflash(*messages):
    """Each message is its name, its format letters, its columns and its stored values."""
    codes = {"L": "i", "e": "i", "c": "h", "C": "H", "N": "16s"}
    data, numbers = b"", {}

    def declare(number, length, *texts):
        return b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, length, *(text.encode() for text in texts))

    data += declare(0x80, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")
    for name, letters, columns, values in messages:
        body = struct.pack("<" + "".join(codes.get(letter, letter) for letter in letters), *values)
        if name not in numbers:
            numbers[name] = len(numbers) + 1
            data += declare(numbers[name], len(body) + 3, name, letters, columns)
        data += b"\xa3\x95" + bytes([numbers[name]]) + body
    return data


def ardupilot_messages():
    """The second receiver is the one in use."""
    for step in range(6):
        boot_us, week_ms = 5_000_000 + step * 200_000, 209_718_000 + step * 200
        yield "ATT", "QccC", "TimeUS,Roll,Pitch,Yaw", (boot_us - 100_000, -2000, 500, (35_500 + 200 * step) % 36_000)
        yield "POS", "Qf", "TimeUS,RelHomeAlt", (boot_us, 40.5)
        for receiver, status, height_cm in ((0, 3, 59_500), (1, step + 1, 59_008)):
            place = -353_623_714, 1_491_658_533, height_cm
            gnss = (boot_us, receiver, status, week_ms, 2418, 14, *place, receiver)
            yield "GPS", "QBBIHBLLeB", "TimeUS,I,Status,GMS,GWk,NSats,Lat,Lng,Alt,U", gnss
            accuracy = (50, 75) if receiver else (300, 400)
            yield "GPA", "QBCCe", "TimeUS,I,HAcc,VAcc,AEl", (boot_us, receiver, *accuracy, height_cm + 2000)


@pytest.fixture
def track(cli, tmp_path):
    def run(data):
        (tmp_path / "log.dat").write_bytes(data)
        return cli("track", tmp_path / "log.dat")

    return run


def check_fixes(fixes):
    assert [fix["quality"] for fix in fixes] == ["1", "2", "5", "4"]
    assert fixes[0]["time_utc"] == "2026-05-12T10:15:00.400000Z"
    names = "latitude_deg longitude_deg height_msl_m height_ellipsoid_m sigma_horizontal_m sigma_vertical_m"
    expected = [-35.3623714, 149.1658533, 590.08, 610.08, 0.5, 0.75]
    assert [float(fixes[0][name]) for name in names.split()] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("place", "topic"), [(OLD, "vehicle_gps_position"), (NEW, "sensor_gps")])
def test_ulog(track, place, topic):
    fixes = rows(track(px4_log(place, topic)))
    check_fixes(fixes)
    assert numbers(fixes, "heading_deg") == pytest.approx([178, 180, 182, 184], abs=1e-3)
    assert (fixes[0]["pitch_deg"], fixes[0]["roll_deg"]) == ("5.000", "-20.000")


def px4_table(table):
    return "\n".join([",".join(table[0]), *(",".join(str(value) for _, value in row.values()) for row in table), ""])


@pytest.mark.parametrize("place", [OLD, NEW])
def test_ulog2csv(track, place):
    check_fixes(rows(track(px4_table(px4_rows(place)).encode())))


def test_px4_without_an_ellipsoid_height_or_a_clock(track):
    table = px4_rows(OLD | {"alt_ellipsoid": ("i", 0)})
    assert rows(track(px4_table(table).encode()))[0]["height_ellipsoid_m"] == ""
    assert track(px4_table([row | {"time_utc_usec": ("Q", 0)} for row in table]).encode()).refused("no UTC")
    assert track(px4_table(table).replace("time_utc_usec", "other").encode()).refused("vehicle_gps_position")
    assert track(ulog({"battery_status": table})).refused("no GNSS topic")


def test_ardupilot(track):
    fixes = rows(track(dataflash(*ardupilot_messages())))
    check_fixes(fixes)
    assert numbers(fixes, "heading_deg")[:3] == pytest.approx([0, 2, 4], abs=1e-3)
    assert (fixes[0]["pitch_deg"], fixes[0]["roll_deg"], fixes[0]["height_takeoff_m"]) == (
        "5.000",
        "-20.000",
        "40.5000",
    )


def test_ardupilot_set_to_log_ellipsoid_heights(track):
    option = "PARM", "QNf", "TimeUS,Name,Value", (1, b"GPS_DRV_OPTIONS", 16.0)
    fix = rows(track(dataflash(option, *ardupilot_messages())))[0]
    assert (fix["height_msl_m"], fix["height_ellipsoid_m"]) == ("", "590.0800")


def test_ardupilot_is_read_past_damage(track):
    data = dataflash(*ardupilot_messages())
    at = data.index(b"\xa3\x95\x01", 500)
    outcome = track(data[:at] + b"\xa3\x95\x77" + bytes(40) + data[at:] + bytes(600))
    check_fixes(rows(outcome))
    assert "damaged" in outcome.err


@given(st.sampled_from([px4_log(), dataflash(*ardupilot_messages())]), st.data())
def test_damaged_bytes_are_read_or_refused(whole, data):
    start = data.draw(st.integers(8, len(whole)))
    end = data.draw(st.sampled_from([start + 1, start + 7, len(whole)]))
    damaged = whole[:start] + data.draw(st.binary(max_size=7)) + whole[end:]
    check_read_or_refused(damaged)


def test_real_ardupilot(cli, shared):
    fixes = rows(cli("track", shared / "real/tracks/log171.bin"))
    assert len(fixes) == 1038
    # Week 1871, 604,091.4 s, less 17 leap seconds.
    assert fixes[-1]["time_utc"] == "2015-11-21T23:47:54.400000Z"
    assert (fixes[-1]["height_msl_m"], fixes[-1]["height_ellipsoid_m"]) == ("590.1400", "")
    assert np.isfinite(numbers(fixes, "roll_deg") + numbers(fixes, "sigma_vertical_m")).all()


def test_real_ulog2csv(cli, shared):
    fix = rows(cli("track", shared / "real/tracks/Shortened_NSTop_ulog_gps.csv"))[0]
    assert list(fix.values())[:6] == [
        "2019-10-25T18:57:21.799795Z",
        "34.3492408000",
        "-106.8858180000",
        "1475.2350",
        "1450.7380",
        "1",
    ]
