"""The terms of the budget that come from the equipment: SM.2056 Annex 1 Table 1."""

from core.budget import TABLE_1_DB
from core.settings.site import Service, Transmitter
from core.settings.system import System
from postprocess.uncertainty.terms import Term

_OF_THE_FLIGHT = ("reflections", "height")
# How far from the carrier the power lies.
_HALF_BANDWIDTH_HZ: dict[Service, float] = {"fm": 100e3, "mw": 4.5e3, "hf": 4.5e3, "dab": 768e3, "dvb-t": 3.8e6}
# For a service of unknown bandwidth.
_DEFAULT_SPREAD_PERCENT = 0.1


def stated_term(source: str, systems: list[System]) -> Term:
    """One term as the system file states it, or else as Table 1 does. Of several systems, the worst counts."""
    default_db, distribution = TABLE_1_DB[source]
    stated = [getattr(system.uncertainty, f"{source}_db") for system in systems]
    value_db = max(default_db if each is None else each for each in stated)
    return Term(source, value_db, distribution, "settings" if value_db in stated else "default")


def equipment_terms(systems: list[System], transmitter: Transmitter) -> list[Term]:
    """The terms that are the same in every direction: the signal's spread in frequency, and the equipment's."""
    half_hz = _HALF_BANDWIDTH_HZ.get(transmitter.service)
    spread_percent = 100 * half_hz / transmitter.frequency_hz if half_hz else _DEFAULT_SPREAD_PERCENT
    frequency = Term("frequency", spread_percent, "uniform", "settings" if half_hz else "default", "%", 2.0)
    return [frequency, *(stated_term(source, systems) for source in TABLE_1_DB if source not in _OF_THE_FLIGHT)]
