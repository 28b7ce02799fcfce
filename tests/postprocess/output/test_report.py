import csv
import hashlib
import json
import re

import pypdf
import pytest

from tests.postprocess.synthetic import circle, lobed_dbw

pytestmark = pytest.mark.usefixtures("no_ray_fit")

AWKWARD = "=<b>Ñ & $x_1$ <script>"


@pytest.fixture
def flight(scene):
    scene.licence = {azimuth: lobed_dbw(azimuth) + (-6 if azimuth in (350, 0) else 6) for azimuth in range(0, 360, 10)}
    scene.site_extra = f'name = "{AWKWARD}"\n'
    return scene.fly(circle())


def test_the_folder_that_analyse_writes(cli, flight, tmp_path):
    out = tmp_path / "répertoire de sortie"
    outcome = cli("analyse", flight, "--out", out, "--smoothing", "triangular", "--window-deg", 2)
    assert outcome.status == 0
    html = (out / "report.html").read_text(encoding="utf-8")
    pdf = " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(out / "report.pdf").pages).split())
    for text in (html, pdf):
        assert "exceeds the licence at 350°–0°" in text
        assert "triangular window 2° wide" in text
        assert hashlib.sha256(flight.read_bytes()).hexdigest() in text.replace(" ", "")
    assert AWKWARD in pdf
    assert "<b>Ñ" not in html and html.count("<script>") <= 1
    assert "&lt;script&gt;" in html
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#"][^"]*)', html)} <= {"data:"}
    assert "<svg" in html and len(html) < 1_000_000
    assert set(re.findall(r'href="#(\w+)', html)) <= set(re.findall(r'id="(\w+)', html))
    reader = pypdf.PdfReader(out / "report.pdf")
    first_page = " ".join(reader.pages[0].extract_text().split())
    assert "exceeds the licence at 350°–0°" in first_page
    assert f"/ {len(reader.pages)}" in first_page
    assert "ERP (dBW)" in first_page and "Figure 1." in first_page and "Signature" in first_page
    chapters = [each.title.split(maxsplit=1)[1] for each in reader.outline if not isinstance(each, list)]
    assert chapters[:5] == [
        "Conclusions",
        "Introduction",
        "Results",
        "Accuracy",
        "Comparison with the licence",
    ]

    (pattern,) = json.loads((out / "results.json").read_text(encoding="utf-8"))["horizontal"]
    with (out / "pattern-horizontal.csv").open(encoding="utf-8") as file:
        assert [float(row["erp_dbw"]) for row in csv.DictReader(file)] == pattern["erp_dbw"]
    with (out / "licence-verdicts.csv").open(encoding="utf-8") as file:
        assert [row["azimuth_deg"] for row in csv.DictReader(file) if row["verdict"] == "exceeds"] == ["0", "350"]

    (out / "flight.kml").unlink()
    assert cli("analyse", flight, "--out", out, "--no-report").status == 0
    assert (out / "flight.kml").exists()
    assert not list(out.glob("report.*")), "an earlier report must not stand beside newer results"
