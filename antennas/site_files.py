"""The files that a site names for its transmitters."""

from antennas.licence import site_licence
from core.settings.setup import Setup


def check_site_files(setup: Setup) -> None:
    """Read each one now, so that a fault shows before the flight and not after it."""
    for transmitter in setup.site.transmitter:
        site_licence(setup, transmitter)
