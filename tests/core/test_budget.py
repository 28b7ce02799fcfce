import math
from dataclasses import astuple
from pathlib import Path

import pytest

from core.budget import Contribution, combine, read_budget
from core.errors import InputError
from core.io.files import InputFile

TABLE_1 = Path(__file__).parents[2] / "examples" / "table-1.csv"
HEADER = "source,value,unit,distribution,sensitivity,dof\n"


def test_table_1(cli):
    result = cli("budget", TABLE_1, "--json").json()
    assert round(result["combined_percent"], 1) == 37.5
    assert round(result["expanded_percent"], 1) == 75.0
    assert round(result["expanded_db"], 2) == 2.43
    published = [0.1, 0.6, 12.9, 2.7, 4.1, 4.1, 20.6, 1.5, 2.0, 27.7, 1.2]
    assert [round(row["standard_percent"], 1) for row in result["rows"]] == published
    assert "2.43 dB" in cli("budget", TABLE_1).out


def test_few_degrees_of_freedom_raise_the_coverage_factor(cli, tmp_path):
    path = tmp_path / "budget.csv"
    path.write_text(HEADER + "a,6,%,normal,1,5\nb,6,%,normal,-1,5\nc,0,dB,uniform,1,\n", encoding="utf-8")
    result = cli("budget", path, "--json").json()
    assert result["effective_dof"] == pytest.approx(10)
    assert result["coverage_factor"] == pytest.approx(2.28, abs=0.005)  # GUM Table G.2
    assert result["combined_percent"] == pytest.approx(3 * 2**0.5)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,1,volts,normal,1,", "dB or %"),
        ("a,1,dB,poisson,1,", "u-shaped"),
        ("a,-1,dB,normal,1,", "negative"),
        ("a,much,dB,normal,1,", "not a number"),
        ("a,1,dB,normal,1,0", "below 1"),
        ("a,101,dB,normal,1,", "too large for an uncertainty"),
        ("a,2e6,%,normal,1,", "too large for an uncertainty"),
        ("a,1,dB,normal,-2e6,", "too large for a sensitivity"),
    ],
)
def test_a_bad_row_is_named(cli, tmp_path, row, words):
    path = tmp_path / "budget.csv"
    path.write_text(HEADER + f"fine,1,dB,normal,1,\n{row}\n", encoding="utf-8")
    assert cli("budget", path).refused("budget.csv, line 3", words)


def read(text):
    return read_budget(InputFile("budget.csv", text.encode("utf-8")))


def test_each_row_has_its_share_of_the_variance():
    # Standard uncertainties of 3, 4 and 12 %, which combine to 13 %.
    budget = combine(
        [
            Contribution("a", 6, "%", "normal"),
            Contribution("b", 2 * 3**0.5, "%", "uniform", -2),
            Contribution("c", 10 * math.log10(1 + 0.12 * 2**0.5), "dB", "u-shaped"),
        ]
    )
    assert (budget.combined_percent, budget.coverage_factor, budget.expanded_percent) == pytest.approx((13, 2, 26))
    assert budget.expanded_db == pytest.approx(1.0037, abs=1e-4)
    assert [row.share_percent for row in budget.rows] == pytest.approx([900 / 169, 1600 / 169, 14400 / 169])
    expected = ("b", 2 * 3**0.5, "%", 2 * 3**0.5, "uniform", 3**0.5, -2, 4, math.inf, 1600 / 169)
    assert astuple(budget.rows[1]) == pytest.approx(expected)


@pytest.mark.parametrize(("dof", "factor"), [(1, 13.97), (4, 2.87), (100, 2.025), (math.inf, 2)])
def test_the_coverage_factor_is_that_of_gum_table_g_2(dof, factor):
    budget = combine([Contribution("a", 1, "%", "normal", dof=dof)])
    assert budget.effective_dof == pytest.approx(dof)
    assert (budget.coverage_factor, budget.expanded_percent) == pytest.approx((factor, factor / 2), abs=0.005)


def test_a_budget_of_zeros_is_zero():
    budget = combine([Contribution("a", 0, "dB", "normal", dof=3)])
    assert (budget.expanded_db, budget.effective_dof, budget.rows[0].share_percent) == (0, math.inf, 0)


def test_a_value_may_carry_its_sign_and_its_unit():
    assert read(HEADER + "a,±1.5 dB,dB,Gaussian,2,1\nb,+/-300%,%,rectangular,-1,\nc,0.1,dB,U-shaped,1,\n") == [
        Contribution("a", 1.5, "dB", "normal", 2, 1),
        Contribution("b", 300, "%", "uniform", -1),
        Contribution("c", 0.1, "dB", "u-shaped"),
    ]


@pytest.mark.parametrize(
    "header", ["Source,Uncertainty,Units,Distribution,ci,Degrees of freedom", "source,value,unit,distribution,sens,dof"]
)
def test_columns_have_other_names(header):
    assert read(f"{header}\na,1,dB,normal,2,7\n") == [Contribution("a", 1, "dB", "normal", 2, 7)]


def test_missing_sensitivities_are_1_and_the_user_is_told(caplog):
    assert read("source,value,unit,distribution\na,1,dB,normal\n") == [Contribution("a", 1, "dB", "normal", 1)]
    assert "budget.csv: has no sensitivity column" in caplog.text


def test_a_budget_has_at_most_1000_rows():
    row = "a,1,dB,normal,1,\n"
    assert len(read(HEADER + 1000 * row)) == 1000
    with pytest.raises(InputError, match=r"line 1002.*limit of 1000 rows"):
        read(HEADER + 1001 * row)


@pytest.mark.parametrize(("decimal", "value"), [("comma", 1.5), ("point", 1500)])
def test_the_user_says_what_an_ambiguous_comma_means(cli, tmp_path, decimal, value):
    path = tmp_path / "budget.csv"
    path.write_text(HEADER.replace(",", ";") + "a;1,500;%;normal;1;\n", encoding="utf-8")
    assert cli("budget", path, "--decimal", decimal, "--json").json()["rows"][0]["value"] == value
