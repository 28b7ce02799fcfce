"""Inputs as people save them give the clean file's result, or a message that says how to settle them."""

import datetime as dt
import io
import logging
from functools import reduce
from operator import xor

import openpyxl
import pytest

from antennas.site_files import check_site_files
from core.budget import read_budget
from core.chain import ReceiveChain
from core.errors import InputError
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.settings.model import read_settings
from core.settings.setup import Setup
from core.settings.site import Site
from postprocess.importing.assemble import assemble_flight
from postprocess.importing.logs import read_levels, read_track
from postprocess.importing.options import ImportOptions

NOON_S = 1_775_217_600  # 2026-04-03T12:00Z
SITE = """[antenna]\nlatitude_deg = 52\nlongitude_deg = -5\nheight_m = 99\nheight_reference = "msl"
[[transmitter]]\nfrequency_mhz = 100\nlicence = "a.csv"\n"""


def saved(content):
    if isinstance(content, list):
        book, data = openpyxl.Workbook(), io.BytesIO()
        for row in content:
            book.active.append(row)
        for cell in (cell for row in book.active for cell in row if cell.value == 0.006):
            cell.number_format = "0.0%"
        book.save(data)
        content = data.getvalue()
    return InputFile("a.csv", content.encode() if isinstance(content, str) else content)


def level(content, **options):
    log = read_levels(saved(content), ImportOptions(**options))
    return (log.levels.time_s - NOON_S).tolist(), log.levels.level_dbm.tolist(), log.unit


@pytest.mark.parametrize(
    "content",
    [
        "Time (UTC+1),Level [dBµV]\n2026-04-03 13:00:00,40\n",
        "Time [GMT-05:30],Level in dBµV\n2026-04-03 06:30:00,40\n",
        "Time (CEST),Level [dBÂµV]\n2026-04-03 14:00:00,40\n",
        "UTC time,Level [dB?V]\n2026-04-03 12:00:00,40\n",
        "UTC;Level [dBµV]\n3 abr 2026 12:00;40\n".encode("cp850"),
        "Date (mm/dd/yyyy),Time (UTC),Level [µV]\n04/03/2026,12:00:00,100\n",
        "Time,Level\nUTC,dBµV\n2026-04-03 12:00:00,40\n",
        "Time,Level\n2026-04-03T12:00Z,40 dBµV\n",
        "Time (UTC)\tLevel [dBµV]\n03.04.2026 12:00:00\t40,000\n",
        "Level log, time in UTC\nDate: 3 April, Time: noon, Frequency: 100\ntime,level_dbuv\n1775217600,40\n",
        [["Date", "Time (UTC)", "Level [dBµV]"], [dt.date(2026, 4, 3), dt.timedelta(hours=12), 40]],
    ],
    ids=lambda content: "",
)
def test_levels(content):
    assert level(content) == ([0], [pytest.approx(40)], "dBuV")


def test_a_bare_time_of_day_takes_the_date_given_and_passes_midnight():
    text = "Time (UTC),level_dbm\n23:59:59,1\n00:00:01,2\n"
    with pytest.raises(InputError, match="--date YYYY"):
        level(text)
    assert level(text, date=dt.date(2026, 4, 3))[0] == [43_199, 43_201]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Time (CET),level_dbm\n2026-04-03 13:00:00,1\n", "--timezone"),
        ("time_utc,level_dbm\n26-04-03 12:00:00,1\n", "or the year.*--date-order"),
        ("time_utc,level_dbm\n" + "03.04.2026 12:00,1\n" * 20, "seconds were lost"),
        ("time_utc,level_mw\n1775217600,-40\n", "only decibels"),
        ("time_utc;level_dbm;frequency_khz\n1775217600;1;100.100\n", "thousands point. Give --decimal"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as xlsx"),
    ],
)
def test_doubt_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        level(content)


def test_what_may_be_a_loss_is_told(caplog):
    level("time_utc,level_dbm\n#1775217599,1\n" + "1775217601,1\n" * 9)
    assert "line 2: a row that starts with #" in caplog.text
    assert "share each whole second" in caplog.text


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Lat (°S),Lon (°W),Height WGS84 [cm]", "33.5,70.25,1200"),
        ("lat,N/S,lon,E/W,alt ellipsoid", "33.5,S,70.25,W,12 m"),
        ("lat,lon,height_ellipsoid_m", "33-30-00S,70°15´W,12"),
        ("lat_rad,lon_rad,height_ellipsoid_m", "-0.584685299,-1.226093800,12"),
    ],
)
def test_places(headers, cells):
    fixes = read_track(saved(f"time,{headers}\n1775217600,{cells}\n"), ImportOptions())
    assert [*fixes.latitude_deg, *fixes.longitude_deg, *fixes.height_ellipsoid_m] == pytest.approx([-33.5, -70.25, 12])


@pytest.mark.parametrize(
    "content",
    [
        "Source of error,Value,Units,Distribution,Sensitivity (ci),dof\na,±1 dB,dB,normal,1\nb,0.6%,%,normal,2",
        [
            ["source", "value", "unit", "distribution", "sensitivity"],
            ["a", 1, "dB", "normal", 1],
            ["b", 0.006, "%", "normal", 2],
        ],
    ],
    ids=["text", "workbook"],
)
def test_budgets(content):
    assert [(each.value, each.sensitivity) for each in read_budget(saved(content))] == [(1, 1), (0.6, 2)]


def test_a_track_without_a_date_takes_that_of_the_levels(caplog):
    sentences = [f"GPGGA,12000{second}.00,5200.50{second},N,00500.000,W,1,9,1.0,99.0,M,45.0,M,," for second in range(3)]
    track = "".join(f"${each}*{reduce(xor, each.encode()):02X}\n" for each in sentences)
    setup = Setup.from_inputs({"site": saved(SITE.replace("licence", "name")), "system": saved("name = 'a'")})
    flight = assemble_flight(setup, [saved(track)], [saved(f"time,level_dbm\n{NOON_S + 1},-9\n")], ImportOptions())
    assert (flight.fixes.time_s - NOON_S).tolist() == [0, 1, 2]
    assert "2026-04-03 12:00:00 UTC, by the levels' date" in caplog.text


def test_hours_in_another_zone_are_refused(cli, tmp_path):
    (tmp_path / "a.csv").write_text("date,Hour (UTC+1),value\n2026-03-01,5,20\n", "utf-8")
    assert cli("hf", "month", tmp_path / "a.csv").refused("in UTC")


def test_settings_from_a_word_processor():
    typeset = SITE.replace('"msl"', "“MSL”").replace(" =", "\u00a0=").replace("-5", "−5").replace("[ante", "[Ante")
    assert read_settings(Site, saved(typeset.replace("height_m", "HEIGHT_M"))) == read_settings(Site, saved(SITE))
    with pytest.raises(InputError, match=r"52 00 36.4 N"):
        read_settings(Site, saved(SITE.replace("52", "52°00'36\"N")))


def test_a_file_named_in_settings_is_not_sent_to_an_option():
    inputs = {
        "site": saved(SITE),
        "site/a.csv": saved("azimuth\terp_w\n0\t1,200\n"),
        "system": saved('[antenna]\ngain_dbi = "a.csv"'),
        "system/a.csv": saved("frequency_mhz\tgain_dbi\n1,200\t2\n"),
    }
    with pytest.raises(InputError, match='decimal = "comma"'):
        check_site_files(Setup.from_inputs(inputs))
    assert not logging.getLogger("aerolobe").filters
    with pytest.raises(InputError, match=r"thousands comma. Write it as"):
        ReceiveChain.of(Setup.from_inputs(inputs))
    with pytest.raises(InputError, match=r"month first. Write it as 2026-05-12\.$"):
        level("time_utc,level\n03/04/2026 12:00,1\n", spelling=Spelling(has_options=False))
