"""`python -m ...mock_usb STATE ARGUMENTS` runs the command line with a mock in place of libusb.

PyUSB and pyvisa-py are the real ones. They look for libusb once, so each case needs a process of its own.
"""

import errno
import struct
import sys
from types import SimpleNamespace

import usb.backend.libusb0
import usb.backend.libusb1
import usb.backend.openusb
import usb.core

from aerolobe._cli import main

IDENTITY = b"Rigol Technologies,DSA832,DSA8A1,1\n"


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


class Analyser(usb.backend.IBackend):
    """One USBTMC instrument, 1ab1:0960, that knows `*IDN?`."""

    def __init__(self, refusal=None):
        self.refusal, self.reply, self.tag = refusal, b"", 0

    def enumerate_devices(self):
        return ["analyser"]

    def get_device_descriptor(self, device):
        return Descriptor(idVendor=0x1AB1, idProduct=0x0960, iSerialNumber=1, bNumConfigurations=1)

    def get_configuration_descriptor(self, device, configuration):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, device, interface, alternative, configuration):
        if alternative:
            raise IndexError(alternative)
        return Descriptor(bInterfaceClass=0xFE, bInterfaceSubClass=3, bNumEndpoints=2)

    def get_endpoint_descriptor(self, device, endpoint, *_):
        return Descriptor(bEndpointAddress=(0x01, 0x82)[endpoint], bmAttributes=2, wMaxPacketSize=64)

    def open_device(self, device):
        if self.refusal:
            raise self.refusal
        return device

    def get_configuration(self, handle):
        return 1

    def _accept(self, *_):
        pass

    close_device = claim_interface = release_interface = reset_device = _accept
    set_configuration = set_interface_altsetting = _accept

    def ctrl_transfer(self, handle, kind, request, value, index, data, timeout):
        text = "DSA8A1".encode("utf-16-le") if value & 0xFF else b"\x09\x04"
        # GET_DESCRIPTOR asks for a string. Anything else is USBTMC's, and succeeds.
        return _fill(data, bytes([len(text) + 2, 3]) + text if kind == 0x80 else b"\x01".ljust(len(data), b"\0"))

    def bulk_write(self, handle, endpoint, interface, data, timeout):
        self.tag = data[1]
        if b"*IDN?\n" in bytes(data):
            self.reply = IDENTITY
        return len(data)

    def bulk_read(self, handle, endpoint, interface, data, timeout):
        reply, self.reply = self.reply, b""
        return _fill(data, struct.pack("<BBBxLBxxx", 2, self.tag, ~self.tag & 0xFF, len(reply), 1) + reply)


def _fill(buffer, content):
    memoryview(buffer)[: len(content)] = content
    return len(content)


if __name__ == "__main__":
    state = sys.argv[1]
    refusals = {
        "forbidden": usb.core.USBError("Access denied", -3, errno.EACCES),
        "driverless": NotImplementedError("Operation not supported"),
    }
    backend = None if state == "no libusb" else Analyser(refusals.get(state))
    for module in (usb.backend.libusb1, usb.backend.libusb0, usb.backend.openusb):
        module.get_backend = lambda find_library=None: backend
    if state == "no PyUSB":
        sys.modules.update(dict.fromkeys([name for name in sys.modules if name.partition(".")[0] == "usb"]))
    main(sys.argv[2:])
