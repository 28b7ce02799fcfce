from pathlib import Path

import pytest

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
    ],
)
def test_a_bad_row_is_named(cli, tmp_path, row, words):
    path = tmp_path / "budget.csv"
    path.write_text(HEADER + f"fine,1,dB,normal,1,\n{row}\n", encoding="utf-8")
    assert cli("budget", path).refused("budget.csv, line 3", words)
