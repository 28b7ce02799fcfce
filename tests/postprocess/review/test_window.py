"""The review window, worked by mouse and keys. Its numbers must be those of `analyse`."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest

import aerolobe
from core.flightfile.file import read_flight, write_flight
from postprocess.job.file import read_job
from postprocess.output.result_files import results_data
from postprocess.review.files import desk_of
from postprocess.review.station_panel import WORKING
from postprocess.review.window import ReviewWindow
from tests.postprocess.review.hands import answer, choose_rows, drag, hover, in_dialog, type_reason
from tests.postprocess.synthetic import lobed_dbw
from tests.postprocess.two_stations import BURST_S

pytestmark = pytest.mark.usefixtures("no_ray_fit")


@pytest.fixture
def review(qtbot, monkeypatch, tmp_path):
    """Opens files in a window, with Radio Ábaco chosen. A new job is saved as job.toml."""
    monkeypatch.setattr("postprocess.review.asking.new_job_file", lambda parent, proposed: tmp_path / "job.toml")
    windows = []

    def opened(*paths):
        windows.append(window := ReviewWindow(desk_of(paths) if paths else None))
        window.settle = lambda: qtbot.waitUntil(lambda: window.is_idle, timeout=60_000)
        window.show()
        window.activateWindow()
        QTest.qWaitForWindowActive(window)
        window.settle()
        QTest.keyClick(window.panel.stations, Qt.Key_Down)
        window.settle()
        return window

    yield opened
    for window in windows:
        window.shut_down()
        window.hide()
        window.deleteLater()


def verdicts(window):
    stations = window.panel.stations
    return [stations.topLevelItem(row).text(2) for row in range(stations.topLevelItemCount())]


def press(window, key):
    QTest.keyClick(window.focusWidget() or window, key, Qt.ControlModifier)


def assert_as_analyse(window, job):
    shown, reissued = results_data(window.views.curves.results), aerolobe.analyse(job)
    assert shown["stations"] == reissued["stations"][1:]
    assert shown["horizontal"] == [each for each in reissued["horizontal"] if each["frequency_hz"] == 100e6]


def leave_the_burst_out(window):
    drag(window.views.time_line, *((along_s, 40) for along_s in (BURST_S[0] - 3, BURST_S[0] + 9, BURST_S[1] + 3)))
    type_reason(window, "A taxi's radio")


def test_drag_exclude_undo_save_and_reopen(review, two_stations, tmp_path):
    raw, window = two_stations.read_bytes(), review(two_stations)
    assert verdicts(window) == ["exceeds", "inconclusive"] and not window.isWindowModified()
    leave_the_burst_out(window)
    assert verdicts(window) == [WORKING, WORKING] and window.views.polar.shown.cut is None
    window.settle()
    assert verdicts(window) == ["exceeds", "complies"] and window.isWindowModified()
    assert "rests on the engineer's edits" in window.panel.reasons.toPlainText()
    choose_rows(window.edits, 0)
    assert "A taxi's radio\nEffect on the verdict: Without it: inconclusive" in window.edits.detail.toPlainText()

    press(window, Qt.Key_Z)
    assert verdicts(window) == ["exceeds", "inconclusive"] and not window.isWindowModified()
    window.commands["Redo"].trigger()
    window.settle()
    press(window, Qt.Key_S)
    assert not window.isWindowModified()
    assert_as_analyse(window, tmp_path / "job.toml")

    again = review(tmp_path / "job.toml")
    assert results_data(again.views.curves.results) == results_data(window.views.curves.results)
    assert two_stations.read_bytes() == raw


def test_a_sector_through_north_needs_a_reason_and_may_be_one_stations(review, two_stations):
    window = review(two_stations)
    polar, bar = window.views.polar, window.bar
    drag(polar, *((40 * np.sin(each), 40 * np.cos(each)) for each in np.radians([20, 0, -30])))
    type_reason(window, " ")
    assert bar.is_open and not window.job.exclusion
    bar.stations.setCurrentIndex(1)
    bar.runs.setCurrentIndex(bar.runs.findData(2))
    type_reason(window, "Crane")
    (edit,) = window.job.exclusion
    assert (edit.range, edit.reason, edit.frequency_mhz, edit.run) == ("azimuth=330..20", "Crane", 100, 2)
    assert verdicts(window) == ["exceeds", WORKING]


def test_one_flying_of_a_run_is_left_out_alone(review, two_stations):
    flight = read_flight(two_stations)
    write_flight(
        twice := two_stations.with_name("twice.h5"),
        replace(flight, runs=(flight.runs[0], replace(flight.runs[1], number=1, plan=flight.runs[0].plan))),
    )
    window = review(twice)
    choose_rows(window.runs, 1)
    window.runs.buttons["Leave out…"].click()
    type_reason(window, "A taxi's radio")
    window.settle()
    assert [window.runs.tree.topLevelItem(row).text(3) for row in range(2)] == ["100 %", "0 %"]


def test_the_keys_alone_select(review, two_stations):
    window = review(two_stations)
    press(window, Qt.Key_1)
    QTest.keyClick(window.focusWidget(), Qt.Key_Right, Qt.ControlModifier)
    for _ in range(2):
        QTest.keyClick(window.focusWidget(), Qt.Key_Right, Qt.ControlModifier | Qt.ShiftModifier)
    QTest.keyClick(window.focusWidget(), Qt.Key_Return)
    type_reason(window, "Crane")
    assert [each.range for each in window.job.exclusion] == ["azimuth=10..30"]


def test_restore_part_join_and_switch_a_correction_off(review, two_stations, tmp_path):
    window = review(two_stations)
    choose_rows(window.runs, 2)
    assert not window.runs.buttons["Join"].isEnabled()
    window.runs.buttons["Restore…"].click()
    type_reason(window, "Rejected by mistake")
    window.settle()
    assert [each.runs for each in window.views.curves.horizontal] == [[1, 2, 3]]
    choose_rows(window.runs, 0, 1, 2)
    window.runs.buttons["Part"].click()
    choose_rows(window.runs, 0, 2)
    window.runs.buttons["Join"].click()
    window.choices.corrections["reflections"].click()
    window.settle()
    assert sorted(each.runs for each in window.views.curves.horizontal) == [[1, 3], [2]]
    assert window.views.curves.horizontal[0].reflections.mode == "off"
    press(window, Qt.Key_S)
    assert_as_analyse(window, tmp_path / "job.toml")
    choose_rows(window.edits, 3)
    window.edits.buttons["Take back"].click()
    assert window.choices.corrections["reflections"].isChecked()


def test_hover_gives_values_and_links_the_plots(review, two_stations, tmp_path, monkeypatch):
    window = review(two_stations)
    views = window.views
    azimuth, level, *_, limit = hover(views.polar, (-30, 0)).splitlines()
    assert (azimuth, limit) == ("Azimuth 270°", "Licence 58.0 dBW")
    assert float(level.split()[1]) == pytest.approx(lobed_dbw(270), abs=0.3)
    assert np.transpose(views.map.aircraft.getData()) == pytest.approx(np.array([[-1100, 0]] * 2), abs=20)
    assert "Mark 1: <b>crane</b> & mast" in hover(views.time_line, (30, 40))
    # 30 s at 40 m/s from 30°, on a radius of 1,100 m.
    assert np.degrees(np.arctan2(*views.map.aircraft.getData())) == pytest.approx([92.5], abs=2)
    press(window, Qt.Key_3)
    drag(views.solid, (0, 0), (0.2, 0.1), (0.5, 0.1))
    assert views.solid.bearing_deg == pytest.approx(65, abs=2) and "dBW" in hover(views.solid, (0.3, 0.2))

    press(window, Qt.Key_1)
    aerolobe.analyse(two_stations, out=tmp_path, report=False, exclude="run=2", station=100)
    monkeypatch.setattr("postprocess.review.asking.existing_files", lambda *_: [tmp_path / "results.json"])
    press(window, Qt.Key_E)
    views.overlays["laps"].click()
    first, second = views.polar.shown.laps
    assert views.polar.shown.earlier.erp_dbw == pytest.approx(first.erp_dbw, abs=0.3)
    assert np.nanmax(second.erp_dbw - first.erp_dbw) == pytest.approx(30, abs=1)


def test_edits_are_not_lost_unasked(review, two_stations, tmp_path):
    window, job = review(two_stations), tmp_path / "job.toml"

    def fill(dialog):
        dialog.general.lines["laboratory"].setText("North Lab")
        dialog.own.lines["licence_number"].setText("FM-0042")
        dialog.accept()

    in_dialog(fill)
    press(window, Qt.Key_H)
    assert window.is_idle, "a header changes no number"
    answer("Cancel")
    assert not window.close()
    answer("Save")
    window.files.open([two_stations])
    assert (read_job(job).report.laboratory, read_job(job).station[0].licence_number) == ("North Lab", "FM-0042")

    window.files.open([job])
    window.choices.clock.click()
    job.write_text(theirs := job.read_text("utf-8").replace("North", "South"), "utf-8")
    answer("Cancel")
    assert not window.files.save() and job.read_text("utf-8") == theirs
    job.write_text("damaged", "utf-8")
    window.files.open([job])
    assert "job.toml" in window.messages.text.text() and window.job.choices.clock_offset_s == "auto"


def test_a_moved_flight_is_found_again_and_another_is_refused(review, two_stations, tmp_path, monkeypatch):
    aerolobe.analyse(two_stations, station=100, save_job=tmp_path / "job.toml")
    moved, other = shutil.move(two_stations, tmp_path / "moved.h5"), tmp_path / "other.h5"
    other.write_bytes(moved.read_bytes() + b"\0")
    window = review(tmp_path / "job.toml")
    assert "tower.h5" in window.messages.text.text() and not window.commands["Write the reports"].isEnabled()
    for found, said in ((other, "has changed"), (moved, "")):
        monkeypatch.setattr("postprocess.review.asking.existing_files", lambda *_, found=found: [found])
        window.commands["Undo"].trigger()
        window.settle()
        window.messages.action.click()
        window.settle()
        assert said in window.messages.text.text()
    assert verdicts(window) == ["exceeds", "inconclusive"] and window.messages.isHidden()


def test_an_edit_that_leaves_nothing_can_be_undone(review, two_stations):
    window = review(two_stations)
    choose_rows(window.runs, 0, 1)
    window.runs.buttons["Leave out…"].click()
    type_reason(window, "All")
    window.settle()
    assert verdicts(window) == ["–", "–"] and "no sample can be used" in window.messages.text.text()
    window.messages.action.click()
    assert verdicts(window) == ["exceeds", "inconclusive"]


def test_the_window_writes_what_analyse_does(review, two_stations, tmp_path, monkeypatch):
    monkeypatch.setattr("postprocess.review.asking.chosen_folder", lambda *_: tmp_path / "out")
    monkeypatch.setattr("postprocess.review.asking.existing_files", lambda *_: [two_stations])
    monkeypatch.setattr("postprocess.output.deliver._reported", lambda *_: {})
    window = review()
    press(window, Qt.Key_O)
    window.settle()
    press(window, Qt.Key_R)
    window.settle()
    assert json.loads((tmp_path / "out" / "results.json").read_text("utf-8")) == aerolobe.analyse(two_stations)


def test_a_snapshot_shows_the_verdict_or_refuses(cli, qapp, two_stations, tmp_path):
    picture = tmp_path / "window.png"
    assert cli("review", tmp_path / "none.h5", "--snapshot", picture).refused("none.h5") and not picture.exists()
    assert cli("review", two_stations, "--snapshot", picture).status == 0
    # The paper of an excess.
    assert (np.asarray(Image.open(picture).convert("RGB")) == (0xFD, 0xE7, 0xE7)).all(axis=2).sum() > 5000
