"""MAVSDK, which shares nothing with the product, imports each kind of mission."""

import json
import math

import pytest
from pymavlink.dialects.v20 import common as mavlink

from planning.missions.qgc import mission_text
from tests.planning.conftest import FM

mavsdk = pytest.importorskip("mavsdk", "4.1", reason="the mavsdk package is not installed, or is older than 4.1")


@pytest.fixture(params=[mavlink.MAV_AUTOPILOT_PX4, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA], ids=["PX4", "ArduPilot"])
def reader(request):
    """Its plugin needs a vehicle. That is a heartbeat handed over as bytes, so no socket is opened."""
    from mavsdk.plugins.mission_raw import MissionRaw

    sender = mavlink.MAVLink(None, srcSystem=1, srcComponent=mavlink.MAV_COMP_ID_AUTOPILOT1)
    heartbeat = sender.heartbeat_encode(mavlink.MAV_TYPE_QUADROTOR, request.param, 0, 0, mavlink.MAV_STATE_STANDBY)
    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)) as station:
        station.add_any_connection("raw://")
        station.pass_received_raw_bytes(heartbeat.pack(sender))
        yield MissionRaw(station.first_autopilot(60)), request.param == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA


def test_mavsdk_reads_every_item_and_the_fence(desk, reader):
    plugin, home_first = reader
    site, fences = desk.site(FM, mast_m=250, place=(-33.5, -70.5)), 0
    for options in (
        {"aircraft": "drone"},
        {"aircraft": "helicopter", "takeoffs_deg": ((-33.51, -70.5),)},
        {"aircraft": "aeroplane"},
    ):
        campaign = desk.campaign([site], **options)
        assert campaign.mission_files(0)
        for name, stretches in campaign.mission_files(0).items():
            (desk.folder / name).write_text(text := mission_text(campaign.missions[0], stretches), "utf-8")
            read, document = plugin.import_qgroundcontrol_mission(str(desk.folder / name)), json.loads(text)
            # ArduPilot keeps its home as the first item.
            for item, written in zip(read.mission_items[home_first:], document["mission"]["items"], strict=True):
                assert (item.command, item.frame) == (written["command"], written["frame"])
                assert item.frame in (mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_FRAME_GLOBAL_INT, mavlink.MAV_FRAME_MISSION)
                values = [item.param1, item.param2, item.param3, item.param4, item.z]
                wanted = [math.nan if each is None else each for each in written["params"]]
                assert values == pytest.approx([*wanted[:4], wanted[6]], abs=1e-3, nan_ok=True)
                assert [item.x / 1e7, item.y / 1e7] == pytest.approx(wanted[4:6], abs=2e-7)
            for item, written in zip(read.geofence_items, document["geoFence"]["circles"], strict=True):
                assert item.command == mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION
                assert (item.param1, item.x, item.y) == (written["circle"]["radius"], -335_000_000, -705_000_000)
                fences += 1
    assert fences == 2
