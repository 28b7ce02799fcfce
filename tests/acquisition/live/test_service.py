import json
import os
import socket
import stat
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

from acquisition.live.replay import Replay
from acquisition.live.service import LiveService
from core.errors import InputError
from core.feed.address import Address, default_address, live_tickets, state_folder
from core.feed.client import FeedClient
from core.feed.frames import Command, Lateness
from core.flight import Event, Fixes, Flight, Levels, Provenance, RecordedRun
from core.flightfile.file import write_flight
from hardware_sim.world import World
from tests.acquisition.live.rig import CIRCLE, PASS, Notebook, make_setup
from tests.waiting import until


@pytest.fixture
def controls():
    return Notebook()


def serve(controls, address=None):
    return LiveService(make_setup(CIRCLE), controls, address or default_address(), "flight.h5")


def heard(client):
    client.receive(0.05)
    return client.sight().frame


def ask(client, action):
    return client.send(Command(action=action)) or client.reply(30)


def test_only_the_user_with_the_ticket_can_command(controls, monkeypatch, tmp_path):
    with serve(controls) as service:
        (path,) = state_folder().iterdir()
        assert sys.platform == "win32" or stat.S_IMODE(path.stat().st_mode) == 0o600
        with closing(FeedClient()) as owner:
            assert ask(owner, "start_run").accepted
        monkeypatch.setenv("AEROLOBE_STATE_DIR", str(tmp_path))
        with closing(FeedClient(service.ticket.feed)) as guest:
            assert until(lambda: heard(guest)).keep_out_m == 100
            assert "Read-only" in ask(guest, "end_run").text
        monkeypatch.setenv("AEROLOBE_TICKET", service.ticket.model_copy(update={"secret": "wrong"}).model_dump_json())
        with closing(FeedClient()) as mistaken:
            assert "Only the user" in ask(mistaken, "end_run").text
    assert len(controls.runs) == 1
    assert not path.exists()


def test_a_command_that_is_not_understood_is_refused_and_the_feed_goes_on(controls):
    with serve(controls) as service, zmq.Context() as context, context.socket(zmq.DEALER) as sender:
        sender.connect(f"tcp://127.0.0.1:{service.ticket.command_port}")
        secret = service.ticket.secret.encode()
        for parts in ([b""], [secret, b"\xff{"], [secret, b'{"action": "loop"}'], [secret, b'{"action": "mark"}']):
            sender.send_multipart(parts)
        assert [json.loads(sender.recv())["accepted"] for _ in range(4)] == [False, False, False, True]


def test_a_taken_port_moves_the_feed_and_local_windows_still_find_it(controls):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        taken = Address(*squatter.getsockname())
        with serve(controls, taken) as service, closing(FeedClient()) as client:
            until(lambda: heard(client))
            assert client.address == service.ticket.feed != taken
    assert any(f"cannot use {taken}" in text for _, text, _ in controls.notes)


def test_a_failure_in_the_feed_is_logged_once_and_the_feed_goes_on(controls):
    with serve(controls) as service, closing(FeedClient()) as client:
        for _ in range(3):
            service.add(SimpleNamespace(fixes=[1], levels=[], events=[]))
        assert ask(client, "mark").accepted
        until(lambda: heard(client))
    assert sum("The live feed failed" in text for _, text, _ in controls.notes) == 1


@pytest.mark.parametrize(("levels", "failures"), [(Levels.of(), 0), (None, 1)], ids=["empty", "unusable"])
def test_whatever_an_earlier_flight_holds_its_recording_can_go_on(controls, levels, failures):
    runs = (RecordedRun(0, 1, {"radius_m": 1000}, number=1),)
    earlier = Flight(Provenance("recorded", {}), Fixes.of(), levels, runs)
    service = LiveService(make_setup(CIRCLE), controls, default_address(), "flight.h5", earlier=earlier)
    with service, closing(FeedClient()) as client:
        assert ask(client, "start_run").accepted
    assert sum("could not be restored" in text for _, text, _ in controls.notes) == failures


def test_without_a_state_folder_the_feed_still_serves(controls, monkeypatch, tmp_path, caplog):
    (tmp_path / "file").write_text("x", "utf-8")
    monkeypatch.setenv("AEROLOBE_STATE_DIR", str(tmp_path / "file" / "state"))
    with serve(controls) as service, closing(FeedClient(service.ticket.feed)) as client:
        until(lambda: heard(client))
    assert "state folder cannot be written" in caplog.text


def test_a_window_flags_a_lost_feed_and_then_finds_the_next_recorder(controls):
    with closing(FeedClient()) as client:
        with serve(controls):
            first = until(lambda: heard(client)).source
        until(lambda: heard(client) and client.sight().fault == "NO FEED")
        with serve(controls):
            until(lambda: heard(client).source != first)
            assert ask(client, "mark").accepted


def test_the_ticket_of_a_killed_recorder_is_cleared_away(controls):
    with serve(controls):
        (path,) = state_folder().iterdir()
        kept = path.read_bytes()
    path.write_bytes(kept)
    assert live_tickets() == []
    assert not path.exists()


def test_frames_that_were_held_up_on_the_way_are_known_to_be_old():
    lateness = Lateness()
    assert [lateness.of_s(100 + each, each) for each in (0, 1)] == [0, 0]
    assert [lateness.of_s(200, stamp_s) for stamp_s in (2, 3, 100)] == [98, 97, 0]


@given(st.text("az019.:-*/ é٣\n", max_size=12))
def test_any_text_is_an_address_or_is_refused(text):
    try:
        address = Address.parse(text, "--connect")
    except InputError as error:
        assert "HOST:PORT" in str(error)
    else:
        assert Address.parse(str(address), "--connect") == address


def test_the_feed_is_on_loopback_unless_asked(monkeypatch):
    monkeypatch.delenv("AEROLOBE_FEED")
    assert default_address() == ("127.0.0.1", 20560)


def test_the_recorders_side_never_imports_qt():
    code = "import sys, acquisition.live.recording, aerolobe._windows; sys.exit('PyQt5' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=os.environ).returncode == 0


def test_a_replay_plays_the_runs_that_were_flown_and_says_that_it_is_one():
    setup = make_setup(PASS, CIRCLE)
    flown = World(make_setup(CIRCLE)).flight(20)
    start_s = flown.fixes.time_s[0]
    runs = (RecordedRun(start_s + 2, start_s + 18, {"radius_m": 1000}),)
    flight = Flight(type(flown.provenance)("imported", setup.inputs), flown.fixes, flown.levels, runs)
    player = Replay(flight, default_address(), speed_up=20)
    with player.service, closing(FeedClient(console=True)) as client:
        player.play(lambda: False)
        until(lambda: heard(client) and client.console and client.console.runs[1].state == "gaps")
        assert "no instruments" in ask(client, "self_test").text
    assert (client.console.replay, client.console.chosen) == (True, 1)
    # 16 s at 40 m/s, give or take the wind.
    assert client.console.plot.covered == pytest.approx(640 / 6283, rel=0.5)


def test_a_replay_does_not_sit_through_the_pause_before_a_resume():
    flown = World(make_setup(CIRCLE)).flight(10)
    start_s = flown.fixes.time_s[0]
    fixes, levels = (
        replace(each, time_s=np.where(each.time_s > start_s + 5, each.time_s + 86_400, each.time_s))
        for each in (flown.fixes, flown.levels)
    )
    runs = (RecordedRun(start_s + 86_406, start_s + 86_409, {"radius_m": 1000}),)
    events = (Event(start_s + 86_400, "resume", "Stint 2 begins.", {"stamps_from_s": start_s + 50}),)
    fixes = replace(fixes, arrival_s=fixes.time_s)
    flight = replace(flown, fixes=fixes, levels=levels, runs=runs, events=events)
    assert Replay(flight, default_address(), skip_s=9).duration_s == pytest.approx(10 + 3 - 9, abs=0.3)
    player = Replay(flight, default_address(), speed_up=20)
    with player.service, closing(FeedClient(console=True)) as client:
        player.play(lambda: False)
        until(lambda: heard(client) and client.console and client.console.runs[0].state == "gaps")
    assert "Stint 2 begins." in [line.text for line in client.console.log]


def test_the_replay_command_plays_to_the_end_and_refuses_bad_options(cli, tmp_path):
    write_flight(tmp_path / "f.h5", World(make_setup(CIRCLE)).flight(10))
    outcome = cli("replay", tmp_path / "f.h5", "--speed-up", 20, "--skip", 6)
    assert (outcome.status, "The live feed is at 127.0.0.1:" in outcome.err) == (0, True)
    assert cli("replay", tmp_path / "f.h5", "--skip", 60).refused("lasts 10 s")
    assert cli("replay", tmp_path / "f.h5", "--speed-up", 0).refused("--speed-up")
    assert cli("replay", tmp_path / "f.h5", "--feed", "20560").refused("HOST:PORT")
    assert cli("replay", tmp_path / "none.h5").refused("no such file")
