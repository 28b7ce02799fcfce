"""The terms of the budget that come from the equipment: SM.2056 Annex 1 Table 1."""

from core.budget import TABLE_1_DB
from core.settings.site import Service, Transmitter
from core.settings.system import System
from postprocess.selection.channels import ChannelRun
from postprocess.selection.stage import ANTENNA
from postprocess.uncertainty.terms import Term

_OF_THE_FLIGHT = ("reflections", "height")
# The measuring antenna's pattern, turned with the airframe, takes the place of these defaults.
_OF_THE_AIM = ("horizontal_alignment", "vertical_alignment", "polarisation")
# A calibration of the whole chain takes the place of these.
_OF_THE_CHAIN = ("antenna_gain", "receiver")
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


def equipment_terms(runs: list[ChannelRun], transmitter: Transmitter) -> list[Term]:
    """The terms that are the same in every direction: the signal's spread in frequency, and the equipment's."""
    half_hz = _HALF_BANDWIDTH_HZ.get(transmitter.service)
    spread_percent = 100 * half_hz / transmitter.frequency_hz if half_hz else _DEFAULT_SPREAD_PERCENT
    frequency = Term("frequency", spread_percent, "uniform", "settings" if half_hz else "default", "%", 2.0)
    systems = [each.flight.setup.system for each in runs]
    terms = [stated_term(source, systems) for source in TABLE_1_DB if source not in _OF_THE_FLIGHT]
    if all(any(stage.source == ANTENNA for stage in each.stages) for each in runs):
        terms = [each for each in terms if each.source not in _OF_THE_AIM or each.origin == "settings"]
    if None not in (chains_db := [each.uncertainty.chain_db for each in systems]):
        chain = Term("chain", max(each or 0.0 for each in chains_db), "normal", "settings")
        terms = [chain, *(each for each in terms if each.source not in _OF_THE_CHAIN)]
    return [frequency, *terms]
