import csv
import math

import numpy as np
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitoring.hf.hourly import against_noise, hourly_medians
from monitoring.hf.readings import Readings

# P.845 Table 6 by count: the weight of each rank for the decile, the quartile and the median.
TABLE_6 = {
    31: ({4: 1}, {8: 1, 9: 1}, {16: 1}),
    30: ({4: 9, 3: 1}, {8: 3, 9: 1}, {16: 1, 15: 1}),
    29: ({4: 4, 3: 1}, {8: 1}, {15: 1}),
    28: ({4: 7, 3: 3}, {8: 3, 7: 1}, {15: 1, 14: 1}),
    27: ({4: 3, 3: 2}, {7: 1, 8: 1}, {14: 1}),
    26: ({3: 1, 4: 1}, {7: 3, 8: 1}, {14: 1, 13: 1}),
    25: ({4: 2, 3: 3}, {7: 1}, {13: 1}),
    24: ({4: 3, 3: 7}, {7: 3, 6: 1}, {13: 1, 12: 1}),
    23: ({4: 1, 3: 4}, {6: 1, 7: 1}, {12: 1}),
    22: ({4: 1, 3: 9}, {6: 3, 7: 1}, {12: 1, 11: 1}),
    21: ({3: 1}, {6: 1}, {11: 1}),
    20: ({3: 9, 2: 1}, {6: 3, 5: 1}, {11: 1, 10: 1}),
    19: ({3: 4, 2: 1}, {5: 1, 6: 1}, {10: 1}),
    18: ({3: 7, 2: 3}, {5: 3, 6: 1}, {10: 1, 9: 1}),
    17: (None, {5: 1}, {9: 1}),
    16: (None, {5: 3, 4: 1}, {9: 1, 8: 1}),
    15: (None, {4: 1, 5: 1}, {8: 1}),
    14: (None, {4: 3, 5: 1}, {8: 1, 7: 1}),
    13: (None, None, {7: 1}),
    12: (None, None, {7: 1, 6: 1}),
    11: (None, None, {6: 1}),
    10: (None, None, {6: 1, 5: 1}),
    9: (None, None, None),
    1: (None, None, None),
}
HEADER = "date,hour_utc,value,qualifier,descriptor"


@pytest.fixture
def table(tmp_path):
    def write(rows, header=HEADER):
        path = tmp_path / "month.csv"
        path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return path

    return write


def days(cells, hour=12):
    return [f"2026-03-{day:02},{hour},{cell}" for day, cell in enumerate(cells, start=1)]


@pytest.fixture
def hour_of(cli, table):
    return lambda cells, header=HEADER: cli("hf", "month", table(days(cells), header), "--json").json()["hours"][0]


@pytest.mark.parametrize("count", TABLE_6)
def test_table_6(hour_of, count):
    values = np.random.default_rng(count).permutation(90)[:count] - 20
    found = hour_of(values)
    rising = sorted(values)

    def expected(weights, ranked):
        return weights and pytest.approx(sum(w * ranked[r - 1] for r, w in weights.items()) / sum(weights.values()))

    decile, quartile, median = TABLE_6[count]
    assert (found["hour_utc"], found["count"], found["median"]) == (12, count, expected(median, rising))
    for name, weights in (("decile", decile), ("quartile", quartile)):
        assert found[f"upper_{name}"] == expected(weights, rising[::-1])
        assert found[f"lower_{name}"] == expected(weights, rising)
        assert found["withheld"].get(f"upper_{name}") == (None if weights else "not enough")


def test_limits_go_to_the_ends_and_descriptors_do_not_count(hour_of):
    cells = [*(f"{value},," for value in range(10, 26)), "24,E,", "25,E,S", "26,E,", "5,D,", "20,U,S", ",,C", ",,S"]
    found = hour_of([*cells, "99,,S"])
    # E24 E25 E26 10 11 12 13 14 15 16 17 18 19 20 20 21 22 23 24 25 D5
    assert (found["count"], found["median"], found["upper_decile"], found["lower_decile"]) == (21, 17, 24, 26)
    assert found["qualifiers"] == {"lower_decile": "E"}
    assert found["limits"] == {"lower_decile": "upper"}
    assert found["standard_error_db"] is None


def test_letters_may_stand_with_the_value(hour_of):
    found = hour_of([*range(10, 19), "E40", "U30S", "C", "S", "D 0"], "date,hour_utc,value")
    assert (found["count"], found["median"]) == (12, 14.5)


@pytest.mark.parametrize(
    ("cells", "letters"),
    [
        (["20,,"] * 16, (None, None)),
        (["20,,"] * 15, ("U", "C")),
        (["20,,"] * 15 + [",,S"] * 9, ("U", "S")),
        (["20,,"] * 15 + ["20,U,"] * 16, ("U", None)),
    ],
)
def test_a_month_that_is_mostly_missing_or_qualified_is_uncertain(hour_of, cells, letters):
    found = hour_of(cells)
    assert (found["qualifiers"].get("median"), found["descriptors"].get("median")) == letters


@pytest.mark.parametrize(("noise", "median", "qualifier"), [(15.9, 20, None), (16, 20, "U"), (18, None, None)])
def test_statistics_near_the_noise(hour_of, noise, median, qualifier):
    found = hour_of([f"20,{noise}"] * 31, "date,hour_utc,value,noise")
    assert (found["median"], found["qualifiers"].get("median")) == (median, qualifier)
    assert found["withheld"].get("median") == (None if median else "in noise")


def test_equation_1(hour_of):
    # 21 values 1 dB apart have their deciles 8 dB from the median.
    assert hour_of(range(21))["standard_error_db"] == pytest.approx(8 / 1.28 * math.sqrt(1 / 21 - 1 / 30), abs=1e-5)
    assert hour_of(range(31))["standard_error_db"] == 0
    assert hour_of(range(17))["standard_error_db"] is None


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        ("12 1 11 2 10 3 9 4 8 5 7 6", "6.5"),
        ("E1 E2 3 4 5 6 7 8 9 10 D11 D12", "6.5"),  # The limits agree with the first trial.
        ("1 2 3 4 5 6 7 8 9 10 11 E12", "6"),  # Trials of 6.5 and 5.5.
        ("D1 2 3 4 5 6 7 8 9 10 11 12", "7"),
        ("1 2 3 4 5 6 7 8 9 10 E11 E12", "5.5"),  # Trials exactly 2 dB apart.
        ("1 2 3 4 5 6 7 8 9 E10 E11 E12", "U5"),  # Trials of 6.5 and 3.5.
        ("1 2 3 4 5 E6 E7 E8 E9 E10 E11 E12", "E6.5"),
        ("D1 D2 D3 D4 D5 D6 D7 8 9 10 11 12", "D6.5"),
        ("E1 E2 E3 E4 E5 E6 7 8 9 10 11 12", "6.5"),  # Half is not more than half.
        ("U1 U2 U3 U4 U5 U6 U7 8 9 10 11 12", "U6.5"),
        ("U1 2 3 4 5 6 7 8 9 10 11 12 C S S", "6.5"),
        ("1 2 3 4 5 6 7 8 9 C C S", "U5C"),
        ("1 2 3 4 5 6 7 8 9 C S S", "U5S"),
        ("1 2 S S S S S S S S S C", "S"),
        ("1 2 C", "C"),
    ],
)
def test_appendix_3(cli, table, tmp_path, samples, expected):
    path = table([f"2026-03-01,5,{cell}" for cell in samples.split()], "date,hour_utc,value")
    assert cli("hf", "reduce", path, "--out", tmp_path).status == 0
    (row,) = csv.DictReader((tmp_path / "hourly.csv").read_text("utf-8").splitlines())
    assert row["qualifier"] + (row["value"] and f"{float(row['value']):g}") + row["descriptor"] == expected


def test_noise_chooses_e_and_u():
    marked = against_noise(Readings.of(value=[9, 12, 12.1, 14, 14.1], noise=10))
    assert marked.qualifier.tobytes() == b"EEUU\0"


@given(st.lists(st.tuples(st.integers(1, 3), st.integers(-40, 60)), min_size=1, max_size=60))
def test_plain_samples_give_the_plain_median(rows):
    hours, values = np.array(rows).T
    found = hourly_medians(Readings.of(hour_utc=hours, value=values))
    for hour, median in zip(found.hour_utc, found.value, strict=True):
        own = values[hours == hour]
        assert median == np.median(own) if len(own) >= 3 else math.isnan(median)


def test_an_hour_is_centred_on_the_hour(cli, table):
    start = np.datetime64("2026-03-01T00:02")
    times = start + np.arange(12 * 24 * 12) * np.timedelta64(5, "m")
    # Each sample's level is the nearest whole hour.
    rows = [f"{time}:00Z,{round((time - start).astype(int) / 60 + 1 / 30) % 24}" for time in times]
    found = cli("hf", "month", table(rows, "time_utc,level_dbuv"), "--json").json()
    assert (found["month"], found["unit"]) == ("2026-03", "dBuV")
    assert [(hour["hour_utc"], hour["median"]) for hour in found["hours"]] == [(h, h % 24) for h in range(1, 25)]


@pytest.mark.parametrize(
    ("row", "word"),
    [
        ("2026-03-20,25,10,,", "whole hour"),
        ("2026-03-20,1.5,10,,", "whole hour"),
        ("2026-03-20,,10,,", "not a number"),
        ("2026-02-30,1,10,,", "calendar"),
        (",1,10,,", "not a date"),
        ("2026-03-20,1,ten,,", "not a number"),
        ("2026-03-20,1,-999,,", "not a level"),
        ("2026-03-20,1,inf,,", "not a level"),
        ("2026-03-20,1,10,X,", "letter"),
        ("2026-03-20,1,,E,", "needs a number"),
        ("2026-03-20,1,D10,E,", "contradicts"),
        ("2026-03-02,0,10,,", "line 3"),
        ("2026-03-20,24,10,,", "hour 0"),
    ],
)
def test_bad_rows_are_named_by_line(cli, table, row, word):
    assert cli("hf", "month", table([*days(["10,,"] * 5, hour=0), row]), "--json").refused("month.csv, line 7", word)


def test_several_months_and_circuits_must_be_chosen_from(cli, table):
    rows = [f"2026-{month:02}-{day:02},1,{month + extra},{name}" for month in (3, 4) for day in range(1, 12)
            for name, extra in (("a", 0), ("b", 10))]  # fmt: skip
    path = table(rows, "date,hour_utc,value,circuit")
    assert cli("hf", "month", path).refused("--circuit", "a, b")
    assert cli("hf", "month", path, "--circuit", "b").refused("--month", "2026-03, 2026-04")
    assert cli("hf", "month", path, "--circuit", "b", "--month", "2026-04", "--json").json()["hours"][0]["median"] == 14


def test_a_table_in_blocks_reads_as_it_does_whole(cli, table, monkeypatch):
    rng = np.random.default_rng(1)
    rows = [row for hour in range(24) for row in days([f"{value},," for value in rng.integers(0, 50, 31)], hour)]
    rows[300:300] = ["# a comment", "", HEADER]
    whole = cli("hf", "month", table(rows), "--json").json()
    monkeypatch.setattr("core.io.tables.reader.BLOCK_CHARACTERS", 1000)
    assert cli("hf", "month", table(rows), "--json").json() == whole
    for line, bad in ((500, "2026-03-01,1,x,,"), (310, "2026-03-01,1,x,,"), (600, "2026-03-01,1,1,,,7")):
        assert cli("hf", "month", table([*rows[: line - 2], bad, *rows[line - 2 :]])).refused(f"line {line}:")


def test_sheet_and_plot(cli, table, tmp_path):
    path = table([*days(["10.5,,"] * 10 + ["-3,E,S", ",,S"]), *days(["7,,"] * 3, hour=13)])
    shown = cli("hf", "month", path, "--out", tmp_path / "sheet.csv", "--plot", tmp_path / "day.png")
    assert "U11C" in shown.out and "not enough" in shown.out
    sheet = {row["Day"]: row for row in csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8").splitlines())}
    assert [sheet[name]["12"] for name in ("1", "11", "12", "13", "Count")] == ["11", "E-3S", "S", "C", "11"]
    assert sheet["Median"]["13"] == ""
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")
    assert cli("hf", "month", path, "--out", tmp_path / "sheet.pdf").status == 0
    assert "E-3S" in "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "sheet.pdf").pages)
    assert cli("hf", "month", path, "--out", path).refused("is also an input")
