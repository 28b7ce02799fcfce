import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import START_S, Scene, circle

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("table", ["fixes", "levels", "samples"])
def test_read_flight_has_the_columns_of_export(cli, tmp_path, table):
    flight = Scene(tmp_path).fly(circle(sweep_deg=30))
    arrays = aerolobe.read_flight(flight, table)
    rows = list(csv.DictReader(io.StringIO(cli("export", flight, table).out)))
    assert set(arrays) ^ set(rows[0]) == {"time_s", "time_utc"}
    assert arrays["time_s"][0] == START_S
    key = "latitude_deg" if table == "fixes" else "level_dbm"
    assert arrays[key] == pytest.approx(np.array([row[key] for row in rows], float), abs=1e-4)


def test_functions_give_what_the_commands_print(cli, tmp_path):
    design, written = EXAMPLES / "array-dipoles.toml", tmp_path / "design.msi"
    assert aerolobe.array(design) == cli("array", design, "--json", "--out", written).json()
    assert aerolobe.pattern(written) == cli("pattern", written, "--json").json()
    assert aerolobe.budget(EXAMPLES / "table-1.csv") == cli("budget", EXAMPLES / "table-1.csv", "--json").json()


def test_bad_input_raises_input_error(tmp_path):
    with pytest.raises(aerolobe.InputError, match="no such file"):
        aerolobe.analyse(tmp_path / "lost.h5")
    with pytest.raises(aerolobe.InputError, match="Did you mean 'gaussian'"):
        aerolobe.analyse(tmp_path / "lost.h5", smoothing="gauss")


def test_help_imports_nothing_heavy():
    heavy = "numpy", "pydantic", "h5py", "matplotlib", "PyQt5", "rich", "scipy"
    code = f"import sys, aerolobe._cli; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True).stdout == "[]\n"
