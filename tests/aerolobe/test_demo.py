import json
import re


def test_the_demo_recovers_the_simulated_pattern_and_keeps_an_earlier_recording(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("aerolobe._demo._LAPS", 1.15)
    (tmp_path / "flight.h5").write_bytes(b"earlier")
    outcome = cli("demo", "--out", tmp_path, "--headless", "--speed-up", 20)
    assert outcome.status == 0, outcome.err
    assert float(re.search(r"truth: ([\d.]+) dB rms", outcome.out)[1]) < 1
    assert str(tmp_path / "report.pdf") in outcome.out
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["horizontal"][0]["verdict"] == "exceeds"
    # So short a flight leaves gaps, and cannot show that the other two comply.
    assert re.findall(r"MHz +\w+ +[\d.]+ dB (\w+)", outcome.out) == ["over", "under", "under"]
    assert len(list(tmp_path.glob("stations/*/report.pdf"))) == 3
    assert 'file = "flight-2.h5"\nsha256' in (tmp_path / "job-2.toml").read_text(encoding="utf-8")
    assert (tmp_path / "flight.h5").read_bytes() == b"earlier"
