"""A simulated flight's results cannot be taken for a measurement, and the report keeps the crew's record."""

import json

import pypdf
import pytest

import aerolobe
from core.flight import Event
from tests.postprocess.jobs import LAP_1, LAP_2, after_s, lap, record, started

pytestmark = pytest.mark.usefixtures("no_ray_fit")

SIMULATED = Event(0, "simulated", "The instruments are simulated.")
NOTE = "Mark 1: <b>crane</b> & mast"


def test_every_page_says_so_and_names_the_runs_and_marks(cli, scene):
    runs = started(LAP_2, 4, 0, 10, rejected=True), started(LAP_1, 3, 10, after_s(120))
    mark = Event(after_s(60), "mark", "Mark 1.", {"number": 1})
    note = Event(after_s(100), "mark", NOTE, {"number": 1, "note": "<b>crane</b> & mast"})
    flight, out = record(scene, lap(120), *runs, SIMULATED, mark, note), scene.folder / "out"
    outcome = cli("analyse", flight, "--out", out, "--language", "es")
    assert outcome.out.startswith("SIMULATED")
    assert json.loads((out / "results.json").read_text("utf-8"))["simulated"] is True
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(out / "report.pdf").pages]
    assert len(pages) > 3 and all("SIMULADO (SIMULATED)" in page for page in pages)
    for text in ("Pasada 3 (Lap 1): circular", "4 (Lap 2) 30° Rechazada", f"3 (Lap 1) 90° {NOTE}"):
        assert text in " ".join(pages)
    html = (out / "report.html").read_text("utf-8")
    assert '<header class="stamp"><p class="bad">SIMULADO (SIMULATED)' in html
    assert "<b>crane" not in html and html.count("Mark 1") == 1
    assert "<name>SIMULADO (SIMULATED): Test tower</name>" in (out / "flight.kml").read_text("utf-8")


def test_one_simulated_flight_marks_the_results_and_their_comparison(cli, scene):
    real, rehearsed = record(scene, lap(60)), record(scene, lap(60), SIMULATED)
    before = aerolobe.analyse(real, out=scene.folder / "before", report=False)
    after = aerolobe.analyse([real, rehearsed], out=scene.folder / "after", report=False)
    assert "SIMULATED" not in json.dumps(before) + repr(before) + before.figure().get_suptitle()
    assert "SIMULATED" in repr(after) and after.figure().get_suptitle() == "SIMULATED"
    assert rehearsed.name in after["conclusions"][0] and real.name not in after["conclusions"][0]
    assert aerolobe.compare(before, before)["simulated"] is False
    assert cli("compare", scene.folder / "before", scene.folder / "after").out.startswith("SIMULATED")
