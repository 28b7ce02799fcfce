import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from hardware_sim.example import write_example

RESOURCE = "USB::0x1AB1::0x0960::DSA8A1::INSTR"
PERMISSION = 'ATTR{idVendor}=="1ab1"' if sys.platform == "linux" else "Close any other program"


def python(*arguments):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"PYVISA_LIBRARY": "@py"},
        capture_output=True,
        text=True,
    )


def aerolobe(state, *arguments):
    return python("-m", "tests.drivers.receivers.mock_usb", state, *arguments)


def test_the_install_brings_its_own_libusb():
    code = (
        "from drivers.receivers.visa import VisaLink; VisaLink('TCPIP::127.0.0.1::5025::SOCKET');"
        "import usb.backend.libusb1 as backend; print(backend._lib._name)"
    )
    assert "libusb_package" in python("-c", code).stdout


def test_an_instrument_is_listed_and_identified():
    listing = aerolobe("working", "devices", "--json")
    assert listing.stderr == ""
    (listed,) = [each for each in json.loads(listing.stdout)["visa_resources"] if each.startswith("USB")]
    for resource in (listed, RESOURCE):
        assert 'DSA832,DSA8A1,1. Use model = "rigol"' in aerolobe("working", "devices", "--receiver", resource).stdout


@pytest.mark.parametrize(
    ("state", "mend"),
    [
        ("no PyUSB", "pip install pyusb"),
        ("no libusb", "pip install libusb-package"),
        ("forbidden", PERMISSION),
        ("driverless", "WinUSB"),
    ],
)
def test_what_the_computer_lacks_is_named_with_its_mend(state, mend):
    for arguments, status in ((["--receiver", RESOURCE], 2), ([], 0)):
        done = aerolobe(state, "devices", *arguments)
        (line,) = done.stderr.splitlines()
        assert done.returncode == status
        assert mend in line
        assert "cable" not in line


def test_the_self_test_gives_the_mend(tmp_path):
    site, system = write_example(tmp_path)
    options = ["--site", site, "--system", system, "--folder", tmp_path, "--gps", "loop://", "--receiver", RESOURCE]
    done = aerolobe("forbidden", "check", *options)
    assert PERMISSION in done.stdout + done.stderr


def test_an_absent_instrument_is_not_blamed_on_anothers_permission():
    assert "Check the address" in aerolobe("forbidden", "devices", "--receiver", "USB::1::2::3::INSTR").stderr
