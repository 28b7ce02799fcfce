import contextlib
import csv

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.io.files import InputFile
from monitoring.hf.exchange import read_exchange

RECORD = "  7 1 13 85 10 2 09   12 E -5S    CD101 U 20S    S" + "   30 "[1:] * 6
BANK = """A TITLE

TABLE 1
-------
ID. TX-NAME      RX-NAME      FREQ.      TX             RX       DIST.

  1 NORTH END    SOUTH END     6.1 49.30N   6.15W 10.45S 107.06E 24000

TABLE 2
ID. Y.M. 01 02 03 04 05 06 07 08 09 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24

  1 8410-12-11  3""" + " 99" * 21 + """

TABLE 3
 YEAR   JAN. FEB.
 1984    1    2    3    4    5    6    7    8    9   10   11   12
"""  # fmt: skip


def test_table_7_is_read_by_column(cli, tmp_path):
    assert len(RECORD) == 80
    (tmp_path / "x.txt").write_text(RECORD + "\r\n", "utf-8", newline="")
    rows = list(csv.reader(cli("hf", "exchange", tmp_path / "x.txt").out.splitlines()))[1:]
    assert rows[0] == ["7", "daily", "median", "incident", "1985-10", "9", "13", "12", "", ""]
    assert ["|".join(row[7:]) for row in rows[1:6]] == ["-5|E|S", "||C", "101|D|", "20|U|S", "||S"]


@pytest.mark.parametrize(("quantity", "base"), [("skywave", -10), ("power", -110)])
def test_table_7_round_trip(cli, tmp_path, quantity, base):
    rng = np.random.default_rng(2)
    cells = [(day, hour, base + int(rng.integers(30))) for day in range(1, 29) for hour in range(1, 25)]
    rows = [f"2026-02-{day:02},{hour},{'E' * (value == base)}{value}" for day, hour, value in cells]
    table, written = tmp_path / "m.csv", tmp_path / "m.txt"
    table.write_text("\n".join(["date,hour_utc,value", *rows, ""]), "utf-8")
    assert cli("hf", "month", table, "--out", written).refused("--values")
    before = cli("hf", "month", table, "--values", quantity, "--out", written, "--json").json()
    lines = written.read_text("utf-8").splitlines()
    assert {len(line) for line in lines} == {80} and len(lines) == 2 * (28 + 5)
    assert lines[0][:20] == f"  1 1 1{'4' if quantity == 'skywave' else '1'} 26 02 1 01 "
    after = cli("hf", "month", written, "--json").json()
    assert (after["hours"], after["quantity"]) == (before["hours"], quantity)
    medians = [
        row for row in csv.DictReader(cli("hf", "exchange", written).out.splitlines()) if row["kind"] == "median"
    ]
    assert [float(row["value"]) for row in medians] == [np.floor(hour["median"] + 0.5) for hour in before["hours"]]


def test_hour_0_is_hour_24_of_the_day_before(cli, tmp_path):
    (tmp_path / "m.csv").write_text("date,hour_utc,value_dbuv\n2026-03-01,0,17\n", "utf-8")
    cli("hf", "month", tmp_path / "m.csv", "--out", tmp_path / "m.txt")
    assert (tmp_path / "m.txt").read_text("utf-8").splitlines()[0] == "  1 1 12 26 02 2 28 " + "    C" * 11 + "  17 "


def test_a_month_with_hour_0_is_read_back(cli, tmp_path):
    rows = [f"2026-03-{day:02},{hour},{day}" for day in range(1, 22) for hour in (0, 1)]
    (tmp_path / "m.csv").write_text("\n".join(["date,hour_utc,value_dbuv", *rows, ""]), "utf-8")
    cli("hf", "month", tmp_path / "m.csv", "--out", tmp_path / "m.txt")
    back = cli("hf", "month", tmp_path / "m.txt", "--json")
    found = {hour["hour_utc"]: (hour["count"], hour["median"]) for hour in back.json()["hours"] if hour["count"]}
    assert (back.json()["month"], found) == ("2026-03", {1: (21, 11), 24: (20, 11.5)})
    assert "hour 24 of 2026-02-28" in back.err


def test_a_circuit_named_by_its_frequency_has_it_once_in_the_title(cli, tmp_path):
    (tmp_path / "m.csv").write_text(
        "date,hour_utc,value,circuit,frequency_khz\n2026-03-01,1,17,8.05 MHz,8050\n", "utf-8"
    )
    assert cli("hf", "month", tmp_path / "m.csv").out.startswith("8.05 MHz, 2026-03.")


@pytest.mark.parametrize("bad", [RECORD + "1", RECORD.replace("10 2 09", "02 2 30"), RECORD.replace("D101", "X101")])
def test_bad_records_are_named_by_line(cli, tmp_path, bad):
    (tmp_path / "x.txt").write_text(f"{RECORD}\n{bad}\n", "utf-16")
    assert cli("hf", "month", tmp_path / "x.txt").refused("x.txt, line 2")


@given(st.integers(0, 79), st.characters(codec="ascii", min_codepoint=32))
def test_a_changed_column_is_read_or_refused(place, character):
    with contextlib.suppress(InputError):
        (record,) = read_exchange(InputFile("x", (RECORD[:place] + character + RECORD[place + 1 :]).encode()))
        assert len(record.cells) == 12


def test_data_bank(cli, tmp_path):
    path = tmp_path / "d1.txt"
    path.write_text(BANK, "utf-8")
    options = ("--circuit", 1, "--plot", tmp_path / "d1.svg", "--out", tmp_path / "d1.csv")
    (circuit,) = cli("hf", "d1", path, "--json", *options).json()["circuits"]
    assert circuit["transmitter"] == {"name": "NORTH END", "latitude_deg": 49.5, "longitude_deg": -6.25}
    assert circuit["long_path"] and circuit["receiver"]["latitude_deg"] == -10.75
    assert circuit["months"] == [{"month": "1984-10", "field_dbuv_m": [-12, -11, 3] + [None] * 21, "r12": 10}]
    assert len((tmp_path / "d1.csv").read_text("utf-8").splitlines()) == 4
    path.write_text(BANK.replace("-12-11", "-12-1"), "utf-8")
    assert cli("hf", "d1", path).refused("line 12")


def test_the_real_data_bank(cli, shared):
    bank = cli("hf", "d1", shared / "real/hf/dbank_d1.txt", "--json").json()
    assert (bank["circuit_count"], bank["circuit_month_count"], bank["value_count"]) == (181, 1613, 16268)
    # The stated distances come out only if 49.40N is degrees and minutes.
    errors_km = []
    for each in bank["circuits"]:
        ends = [each[end][key] for end in ("transmitter", "receiver") for key in ("longitude_deg", "latitude_deg")]
        short_km = pyproj.Geod(a=6371e3, f=0).inv(*ends)[2] / 1e3
        errors_km.append((40030 - short_km if each["long_path"] else short_km) - each["distance_km"])
    assert np.abs(errors_km).max() < 10
