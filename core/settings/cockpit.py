"""The site file's `[safety]` and the system file's `[display]`."""

from core.settings.model import Section


class SafetySettings(Section):
    pass


class DisplaySettings(Section):
    pass
