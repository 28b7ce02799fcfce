"""Which tone sounds when, and that a missing or stuck player costs the display nothing."""

import io
import os
import sys
import wave
from contextlib import closing
from typing import get_args

import numpy as np
import pytest
from PyQt5.QtCore import QObject

from core.feed.client import FeedClient, Sight
from pilot_display.speaker import Speaker
from pilot_display.tones import Chimes, Tone, tone_of, wav
from pilot_display.window import PilotWindow
from tests.acquisition.live.rig import CIRCLE, PROPAGATION, VERTICAL, Bench, ring_m

LOST = Sight(None, "NO FEED")
posix = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in player is a shell script")


def sight(run, place_m, velocity_m_s, started=True):
    bench = Bench(run)
    if started:
        bench.do("start_run")
    return Sight.of(bench.arrive(place_m, velocity_m_s), 0)


@pytest.mark.parametrize(
    ("run", "place_m", "velocity_m_s", "started", "expected"),
    [
        (CIRCLE, (0, 1020, 10), (40, 0, 0), True, None),
        (CIRCLE, (0, 1040, 0), (40, 0, 0), True, "tolerance"),
        (CIRCLE, (0, 1000, 20), (40, 0, 0), True, "tolerance"),
        (CIRCLE, (0, 1040, 0), (40, 0, 0), False, None),
        (CIRCLE, (0, 300, 0), (0, -40, 0), True, "threat"),
        (VERTICAL, ring_m(40), (0, 0, 2), True, None),
        (VERTICAL, ring_m(40, 1040), (0, 0, 2), True, "tolerance"),
    ],
)
def test_the_tone_follows_the_flying(run, place_m, velocity_m_s, started, expected):
    assert tone_of(sight(run, place_m, velocity_m_s, started), 0) == expected


def test_the_break_off_sounds_just_before_it_is_due():
    bench, inbound_m_s = Bench(PROPAGATION.replace("500", "900")), ring_m(220, 40)
    bench.arrive(ring_m(40, 3000), inbound_m_s)
    bench.do("start_run")
    tones = [tone_of(Sight.of(bench.arrive(ring_m(40, each), inbound_m_s), 0), 0) for each in (1100, 950, 880)]
    assert tones == [None, "break off", "break off"]


def test_lost_guidance_sounds_a_few_times_and_only_after_there_was_some():
    chimes = Chimes()
    assert chimes.due(LOST, 0) is None
    chimes.due(sight(CIRCLE, (0, 1000, 0), (40, 0, 0)), 1)
    assert [tone for time_s in np.arange(1, 60, 0.025) if (tone := chimes.due(LOST, time_s))] == ["lost"] * 3


def test_a_threat_does_not_wait_for_another_tones_pause():
    chimes, out = Chimes(), sight(CIRCLE, (0, 1040, 0), (40, 0, 0))
    sights = [out, out, sight(CIRCLE, (0, 300, 0), (0, -40, 0))]
    assert [chimes.due(each, 0.1 * n) for n, each in enumerate(sights)] == ["tolerance", None, "threat"]


def test_each_tone_starts_on_a_pitch_of_its_own():
    pitches_hz = set()
    for tone in get_args(Tone):
        with wave.open(io.BytesIO(wav(tone))) as sound:
            first = np.frombuffer(sound.readframes(sound.getframerate() // 20), "<i2")
        pitches_hz.add(20 * np.abs(np.fft.rfft(first)).argmax())
    assert len(pitches_hz) == 4


def player(folder, monkeypatch, script):
    (folder / "aplay").write_text(f"#!/bin/sh\nPATH={os.defpath}\n{script}\n", "utf-8")
    (folder / "aplay").chmod(0o700)
    monkeypatch.setenv("PATH", str(folder))


@posix
def test_play_returns_while_the_player_is_still_busy(qtbot, tmp_path, monkeypatch):
    heard, go = tmp_path / "heard.wav", tmp_path / "go"
    player(tmp_path, monkeypatch, f'until [ -e "{go}" ]; do sleep 0.02; done; cp "$1" "{heard}"')
    monkeypatch.setattr("pilot_display.speaker._HUNG_S", 60)
    with closing(Speaker(owner := QObject())) as speaker:
        speaker.play("threat")
        go.touch()
        qtbot.waitUntil(lambda: heard.exists() and heard.read_bytes() == wav("threat"), timeout=60_000)
    del owner


@posix
@pytest.mark.parametrize("tones", [True, False])
def test_without_sound_the_window_beeps_if_tones_are_on(qtbot, tmp_path, monkeypatch, tones):
    beeps, asked, danger = [], [], sight(CIRCLE, (0, 300, 0), (0, -40, 0))
    player(tmp_path, monkeypatch, "exit 1")
    monkeypatch.setattr("pilot_display.speaker.QApplication.beep", lambda: beeps.append(1))
    monkeypatch.setattr(FeedClient, "sight", lambda _: asked.append(1) or danger)
    with closing(FeedClient()) as client:
        window = PilotWindow(client, {"tones": tones})
        qtbot.addWidget(window)
        qtbot.waitUntil(lambda: bool(beeps) if tones else len(asked) > 12, timeout=60_000)
        window.close()
    assert bool(beeps) == tones
