import datetime as dt
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.io.files import InputFile
from core.io.tables.cells import Spelling, parse_degrees
from core.io.tables.reader import read_table
from core.io.tables.writer import as_text, json_text
from core.utc import iso_time

NOON_S = dt.datetime(2026, 4, 3, 12, tzinfo=dt.UTC).timestamp()
CLEAN = "time_utc,level_dbuv\n2026-04-03T12:00:00.25Z,-11.5\n2026-04-03T12:00:01Z,3\n"


def read(content, **spelling):
    data = content.encode() if isinstance(content, str) else content
    table = read_table(InputFile("log.csv", data), ("time", "date", "level"), Spelling(**spelling))
    level = table.require("level")
    return (table.require("time").times_s(table.find("date")) - NOON_S).tolist(), level.numbers().tolist(), level.unit


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Log")
    noon = dt.datetime.fromisoformat("2026-04-03T12:00")
    for row in (["Flight 1"], [], ["Time (UTC)", "Level [dBµV]"], [noon + dt.timedelta(seconds=0.25), -11.5]):
        sheet.append(row)
    sheet.append([noon + dt.timedelta(seconds=1), 3])
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",,\n,,,\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Level log, flight 1\n\n" + CLEAN,
        "Time (UTC);Level [dBµV]\n03.04.2026 12:00:00,25;−11,5\n03.04.2026 12:00:01;3\n".replace("−", "-").encode(
            "cp1252"
        ),
        'time,"Level, dBμV"\n2026-04-03T14:00:00.25+02:00,"−11,5"\n2026-04-03T07:00:01-0500,+3\n',
        f"time,level dBuV\n{NOON_S + 0.25},-11.5\n{NOON_S + 1},3\n",
        f"time,level dBuV\n{NOON_S * 1e3 + 250:.0f},-11.5\n{NOON_S * 1e3 + 1000:.0f},3\n",
        "Date,Time UTC,Level dBuV\n3 Apr 2026,12:00:00.25 PM,-11.5 dBuV\n2026/04/03,12:00:01,3\n",
        workbook(),
    ],
    ids=lambda content: "",
)
def test_every_spelling_reads_as_the_clean_file(content):
    assert read(content) == ([0.25, 1.0], [-11.5, 3.0], "dbuv")


@pytest.mark.parametrize(
    ("row", "option", "settled"),
    [
        ("03/04/2026 12:00:00Z\t1", "--date-order", {"date_order": "dmy"}),
        ("04/03/2026 12:00:00Z\t1", "--date-order", {"date_order": "mdy"}),
        ("2026-04-03 14:00:00\t1", "--timezone", {"timezone": "Europe/Madrid"}),
        ("2026-04-03 12:00:00Z\t1,000", "--decimal", {"decimal": "comma"}),
    ],
)
def test_doubt_names_the_option_that_settles_it(row, option, settled):
    with pytest.raises(InputError, match=f"log.csv, line 2.*{option}"):
        read(f"time\tlevel\n{row}\n")
    assert read(f"time\tlevel\n{row}\n", **settled)[:2] == ([0.0], [1.0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2026-04-03T12:00:02Z,-11,5", "3 cells under 2 headings"),
        ("2026-04-03T12:00:02Z,1_0", "not a number"),
        ("2026-02-30T12:00:02Z,1", "not a day of the calendar"),
        ("2026-04-03T25:00:02Z,1", "not a time of day"),
    ],
)
def test_a_bad_row_is_named_by_line(row, message):
    with pytest.raises(InputError, match=f"line 5.*{message}"):
        read(f"{CLEAN}\n{row}\n")


@pytest.mark.parametrize("odd_row", ["", "\n# a note\n", '"2026-04-03T12:00:01Z","3"\n'])
def test_a_long_table_reads_in_blocks_as_a_short_one_does(monkeypatch, odd_row):
    rows = [f"2026-04-03T12:{row // 60:02}:{row % 60:02}Z,{row}\n" for row in range(300)]
    text = "time,level\n" + "".join([*rows[:150], odd_row, *rows[150:]])
    whole = read(text)
    monkeypatch.setattr("core.io.tables.reader.BLOCK_CHARACTERS", 500)
    assert len(list(read_table(InputFile("log.csv", text.encode()), ["time"]).parts())) > 10
    assert read(text) == whole
    assert whole[1][-3:] == [297, 298, 299]
    with pytest.raises(InputError, match=f"line {252 + odd_row.count(chr(10))}: 'x250'"):
        read(text.replace(",250", ",x250"))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Peña Cabarga", "cp1252"), ("Останкинская телебашня в Москве", "cp1251")]
)
def test_a_code_page_is_guessed_and_said_to_be(caplog, name, encoding):
    source = InputFile(f"{encoding}.csv", f"name,level\n{name},3\n".encode(encoding))
    assert read_table(source, ["name"]).require("name").texts == [name]
    assert f"read as {encoding}" in caplog.text


def test_the_repeated_hour_of_autumn_is_refused():
    with pytest.raises(InputError, match="clocks change"):
        read("time,level\n2026-10-25 02:30:00,1\n", timezone="Europe/Madrid")


@pytest.mark.parametrize("text", ["3°43'35.76\"W", "W 3 43 35,76", "-3:43.596", "003W43 35.76", "−3,7266", "3.7266° w"])
def test_coordinates(text):
    assert parse_degrees(text, "EW") == pytest.approx(-3.7266)


@pytest.mark.parametrize("text", ["3 61 0", "3.5 30", "-3 W", "3 N", "three"])
def test_what_is_no_longitude(text):
    with pytest.raises(ValueError, match="should be"):
        parse_degrees(text, "EW")


@given(st.lists(st.tuples(st.integers(0, 10**14), st.floats(-1e4, 1e4)), min_size=1), st.sampled_from(";\t"))
def test_written_values_read_back(rows, separator):
    lines = [f"{iso_time(NOON_S + us / 1e6)}{separator}{level:.4f}".replace(".", ",") for us, level in rows]
    time_s, level, _ = read(f"time{separator}level\n" + "\n".join(lines) + "\n")
    assert np.column_stack([time_s, level]) == pytest.approx(np.array(rows) / [1e6, 1], abs=6e-5)


@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.binary(max_size=8) | st.text(',;"\n -.:9T').map(str.encode))
def test_damage_never_raises_anything_else(place, lost, added):
    try:
        time_s, level, _ = read(CLEAN.encode()[:place] + added + CLEAN.encode()[place + lost :])
    except InputError as error:
        assert str(error).startswith("log.csv")
    else:
        assert len(time_s) == len(level) > 0


def test_output_keeps_text_as_text_and_unknown_as_null():
    assert [as_text(text) for text in ("=1+1", "@x", "Radio")] == ["'=1+1", "'@x", "Radio"]
    assert "[1.5, null, null]" in json_text({"values": np.array([1.5, np.nan, np.inf])})
