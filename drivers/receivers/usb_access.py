"""What a USB instrument needs of the computer when no maker's VISA library is installed."""

import errno
import sys
from contextlib import suppress
from typing import Any

# The interface class and subclass of USB Test and Measurement.
_USBTMC = (0xFE, 3)


class UsbUnusableError(OSError):
    """The fault is the computer's, and the message gives the mend."""


def load_libusb() -> None:
    """Call before pyvisa-py is imported, which looks for libusb once. PyUSB keeps the first copy that loads."""
    # Without these packages, serial and network instruments still work.
    with suppress(ImportError):
        import libusb_package

        libusb_package.get_libusb1_backend()


def usb_fault(vendor: int | None = None, product: int | None = None) -> str | None:
    """Why that instrument, or any that is plugged in, cannot be opened. pyvisa-py says only "No device found"."""
    try:
        import usb.core
        import usb.util
    except ImportError:
        return "USB instruments need PyUSB. Run: pip install pyusb libusb-package"
    try:
        devices = list(usb.core.find(find_all=True, custom_match=_is_instrument))
    except (usb.core.NoBackendError, usb.core.USBError):
        return (
            "USB instruments need libusb, which cannot be started. Run: pip install libusb-package"
            " (or, on Debian or Ubuntu: sudo apt install libusb-1.0-0)"
        )
    for device in devices:
        if vendor is not None and (device.idVendor, device.idProduct) != (vendor, product):
            continue
        try:
            device.get_active_configuration()
        except (usb.core.USBError, NotImplementedError) as error:
            if mend := _mend(error, device.idVendor):
                return f"USB instrument {device.idVendor:04x}:{device.idProduct:04x} {mend}"
        finally:
            usb.util.dispose_resources(device)
    return None


def _is_instrument(device: Any) -> bool:
    # Windows withholds the descriptors of some hubs.
    with suppress(OSError, NotImplementedError):
        return any((each.bInterfaceClass, each.bInterfaceSubClass) == _USBTMC for mode in device for each in mode)
    return False


def _mend(error: Exception, vendor: int) -> str | None:
    code = getattr(error, "errno", None)
    if code == errno.EACCES and sys.platform == "linux":
        rule = f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{vendor:04x}", MODE="0660", GROUP="dialout"'
        return (
            f"needs permission. Put the line {rule} in /etc/udev/rules.d/60-aerolobe.rules,"
            " join the group dialout, and plug it in again"
        )
    if code in (errno.EACCES, errno.EBUSY):
        return "is refused or in use. Close any other program that has it open"
    if isinstance(error, NotImplementedError) or code == errno.ENOENT:
        return "has no driver that libusb can use. Install its maker's VISA library, or give it WinUSB with Zadig"
    return None
