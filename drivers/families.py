"""What to say to each kind of measuring receiver."""

import re
from dataclasses import dataclass, replace

from core.errors import InputError, quoted, suggestion
from core.settings.instruments import PLACEHOLDER, PLACEHOLDERS, ReceiverSettings
from core.units import LevelUnit

GENERIC = "generic"


@dataclass(frozen=True)
class Family:
    model: str
    setup: tuple[str, ...]
    query: str
    unit: LevelUnit
    measuring_time_ms: float | None
    identity: str = ""
    """A regular expression that its answer to `*IDN?` starts with."""

    def command(self, template: str, frequency_hz: float) -> str:
        values = {"frequency_hz": frequency_hz, "measuring_time_s": (self.measuring_time_ms or 0.0) / 1e3}

        def fill(placeholder: re.Match[str]) -> str:
            setting, scale = PLACEHOLDERS[placeholder[1]]
            return f"{values[setting] / scale:.15g}"

        return PLACEHOLDER.sub(fill, template)


FAMILIES = (
    Family("simulator", ("FREQ {frequency_hz}", "MEAS:TIME {measuring_time_s}"), "LEV?", "dBm", 5.0, "Aerolobe,"),
)


def named_family(settings: ReceiverSettings, file_name: str) -> Family | None:
    """The family that the system file describes or names. None leaves the choice to the receiver's identity."""
    model = (settings.model or "").strip().lower() or (GENERIC if settings.query else None)
    if model is None:
        return None
    if model == GENERIC:
        if settings.query is None:
            raise InputError(f"{file_name}: a generic receiver needs 'receiver.query', the command that reads a level.")
        return Family(GENERIC, settings.setup, settings.query, settings.unit, settings.measuring_time_ms)
    for family in FAMILIES:
        if family.model == model:
            return _adjusted(family, settings)
    models = [GENERIC, *(family.model for family in FAMILIES)]
    raise InputError(f"{file_name}: no receiver.model is called {quoted(model)}. {suggestion(model, models)}")


def identified_family(settings: ReceiverSettings, identity: str) -> Family | None:
    return next((_adjusted(family, settings) for family in FAMILIES if re.match(family.identity, identity)), None)


def _adjusted(family: Family, settings: ReceiverSettings) -> Family:
    """The user's set-up follows the family's, and the user's query, in the user's unit, replaces it."""
    if settings.query:
        family = replace(family, query=settings.query, unit=settings.unit)
    measuring_time_ms = settings.measuring_time_ms or family.measuring_time_ms
    return replace(family, setup=family.setup + settings.setup, measuring_time_ms=measuring_time_ms)
