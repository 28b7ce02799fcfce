"""Each licensee gets a true record of its own station, and nothing of any other."""

import json
import re
import shutil

import numpy as np
import pytest
from PIL import Image

import aerolobe
from postprocess.job.file import job_of, write_job
from postprocess.job.model import Header
from tests.postprocess.output.reading import pdf_pages
from tests.postprocess.synthetic import climb

ALPHA, BETA = "stations/100MHz-radio-abaco", "stations/94.7MHz-zenith-hits"
JOB = """format = "aerolobe-job"
format_version = 1
[report]
laboratory = "North Lab"
logo = "logo.png"
report_number = "R-17"
issue = 2
date = 2026-06-01
crew = "Crew B"
aircraft = "Helicopter"
weather = "Dry, wind 5 m/s"
authorised_by = "Head of laboratory"
remarks = "Access by the north gate.\\nZenith Hits was warned last year.\\nAbacus has no key."
[[station]]
frequency_mhz = 100
customer = "Abacus Media"
licence_number = "FM-0042"
[[station]]
frequency_mhz = 94.7
customer = "Summit Broadcasting"
[[exclusion]]
range = "time=2026-05-12T10:18:10..2026-05-12T10:18:35"
reason = "A taxi's radio"
frequency_mhz = 100
[[flight]]
file = "tower.h5"
"""


@pytest.fixture(scope="module")
def out(recording_of_two, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    shutil.copy(recording_of_two, folder)
    Image.new("RGB", (60, 30), "navy").save(folder / "logo.png")
    (folder / "job.toml").write_text(JOB, "utf-8")
    aerolobe.analyse(folder / "job.toml", out=folder / "out")
    return folder / "out"


def all_text(folder):
    """Without the plots' coordinates, which may hold any number."""
    texts = [
        " ".join(pdf_pages(each)) if each.suffix == ".pdf" else each.read_text("utf-8") for each in folder.iterdir()
    ]
    return re.sub(r' (d|points|transform)="[^"]*"', "", "\n".join(texts))


def test_no_file_of_a_station_speaks_of_the_other(out):
    for folder, other in (
        (ALPHA, r"zenith|summit|94[.,]7 ?mhz|94700000"),
        (BETA, r"[aá]baco|abacus|fm-0042|taxi|100 ?mhz|100000000"),
    ):
        assert len(list((out / folder).iterdir())) >= 8
        assert not re.findall(other, all_text(out / folder), re.IGNORECASE)
        assert re.search(other, all_text(out / (BETA if folder == ALPHA else ALPHA)), re.IGNORECASE)


def test_page_1_stands_alone_and_the_rest_is_short(out):
    first, second, *rest = pdf_pages(out / BETA / "report.pdf")
    for text in ("Zenith Hits, 94.7 MHz: exceeds the licence", "by up to 10.7 dB at", "ERP (dBW)", "Guard band"):
        assert text in first
    for text in ("North Lab", "Summit Broadcasting", "R-17/94.7", "2026-06-01", "Crew B", "Helicopter", "wind 5 m/s"):
        assert text in first
    assert "warned last year" in first and "Head of laboratory" in first and "Signature" in first
    assert "Contents" in second and len(rest) <= 10
    assert "accredit" not in " ".join([first, second, *rest]).lower()


def test_it_is_a_true_record_with_the_technical_in_its_appendix(out):
    body, _, appendix = " ".join(pdf_pages(out / ALPHA / "report.pdf")).rpartition("Appendix: technical record")
    for pattern in (
        r"FM-0042",
        r"Receiver 1–2 – 300|Receiver 1 – 300",
        r"Receiver 2 – 500",
        r"10:16:40 7\.9 1 \(Lap 1\) \d+° The RTK fix was lost",
        r"stopped without warning",
        r"Mark 1: <b>crane</b> & mast",
        r"a fault, which the appendix records. 2 times",
        r"3 \(Lap 3\) \d+° Rejected by the crew",
        r"10:18:10 to 10:18:35 UTC A taxi's radio −12\d Without it: inconclusive",
        r"rests on the engineer's edits",
    ):
        assert re.search(pattern, body), pattern
    assert not re.search(r"Broken pipe|SENS:| --[a-z]|\w+_(db|m|deg|khz)\b|250 ", body)
    assert "Broken pipe" in appendix and ":SENS:DATA?" in appendix


def test_the_overview_is_short_and_names_every_verdict(out):
    pages = pdf_pages(out / "report.pdf")
    assert len(pages) <= 4
    assert re.search(r"Zenith Hits, 94.7 MHz .* exceeds Radio Ábaco, 100 MHz .* complies", pages[0])


def test_one_station_alone_has_the_same_numbers_and_the_folder_to_itself(cli, out, tmp_path):
    own = shutil.copytree(out, tmp_path / "own")
    assert cli("analyse", out.with_name("job.toml"), "--out", own, "--station", "radio abaco").status == 0
    assert sorted(each.name for each in own.iterdir()) == sorted(each.name for each in (out / ALPHA).iterdir())
    assert (own / "results.json").read_bytes() == (out / ALPHA / "results.json").read_bytes()
    assert pdf_pages(own / "report.pdf") == pdf_pages(out / ALPHA / "report.pdf")
    whole, alone = (json.loads((each / "results.json").read_text("utf-8")) for each in (out, own))
    assert alone["stations"] == whole["stations"][1:] and alone["horizontal"] == whole["horizontal"][1:]


def test_a_full_header_still_leaves_page_1_whole_and_an_unheard_station_has_a_report(scene):
    scene.site_extra = "[[transmitter]]\nfrequency_mhz = 90\nlicence = {max_erp_dbw = 40}"
    flight = scene.fly(climb(), frequency_hz=np.full(len(climb().time_s), 1e8))
    lines = dict.fromkeys(("laboratory", "customer", "crew", "aircraft", "weather", "remarks"), "word " * 59)
    write_job(job_of([flight]).changed(report=Header(**lines, language="es")), scene.folder / "job.toml")
    aerolobe.analyse(scene.folder / "job.toml", out=scene.folder, reflections="off")
    heard, unheard = (pdf_pages(scene.folder / "stations" / each / "report.pdf") for each in ("100MHz", "90MHz"))
    assert "Elevación (°)" in heard[0] and "Firma" in heard[0] and "Índice" in heard[1]
    assert "90 MHz: sin medir" in unheard[0]


def test_part_of_a_name_is_not_guessed_at(cli, two_stations, tmp_path):
    assert cli("analyse", two_stations, "--out", tmp_path, "--station", "Radio").refused("'Zenith Hits', 94.7 MHz")


def test_a_comparison_is_reported_by_station(cli, out, tmp_path):
    earlier = aerolobe.read_results(out)
    earlier["horizontal"][0]["erp_dbw"] = [each - 25 for each in earlier["horizontal"][0]["erp_dbw"]]
    aerolobe.compare(earlier, out, out=tmp_path, job=out.with_name("job.toml"), language="es")
    changed, same = (" ".join(pdf_pages(tmp_path / each / "comparison.pdf")) for each in (BETA, ALPHA))
    assert "la antena ha cambiado" in changed and "Nivel: +25,00 dB" in changed and "Ábaco" not in changed
    assert "ningún cambio supera" in same and "Abacus Media" in same and "Zenith" not in same
    assert (tmp_path / "comparison.html").exists()
    assert not aerolobe.compare(earlier, out, station="Radio Ábaco")["significant"]
    earlier["stations"][1]["licence"][3]["verdict"] = "exceeds"
    (cut,) = aerolobe.compare(earlier, out, station=100)["horizontal"]
    assert cut["verdict_changes"] == [{"azimuth_deg": 30, "before": "exceeds", "after": "complies"}]
    assert cli("compare", out, out, "--language", "es").refused("--out")
