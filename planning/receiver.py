"""The attenuator, and the range that it leaves (SM.2056 Annex 1 §5.3.1)."""

import math
from dataclasses import dataclass

import numpy as np

from core.chain import NOISE_MARGIN_DB, ReceiveChain
from core.link import DIPOLE_GAIN_DBI, free_space_loss_db
from core.settings.instruments import ReceiverSettings
from core.units import decibels, power_ratio
from drivers.families import named_dialogue
from drivers.receivers.tuning import Tuning
from planning.basis import Basis
from planning.emissions import Emission
from planning.wording.phrases import Phrase

_REFLECTION_DB = 6.0
_STEP_DB = 5.0
# Few step attenuators go further.
_LARGEST_ATTENUATOR_DB = 70.0
_USUAL_SWITCHED_DB = 30.0
_ASSUMED_OVERLOAD_DBM = -20.0
_ASSUMED_NOISE_FIGURE_DB = 15.0
_THERMAL_DBM_HZ = -174.0
_HARMFUL_DBM = 20.0


@dataclass(frozen=True)
class Reception:
    attenuation_db: float
    strongest_dbm: float
    """All transmitters together at the nearest approach, with a reflection in phase."""
    margins_db: tuple[float, ...]
    """For each measured transmitter, from the noise floor up to its pattern's deepest part on the circle."""
    assumptions: tuple[Phrase, ...]
    warnings: tuple[Phrase, ...]


def reception(basis: Basis, nearest_m: float, circle_range_m: float) -> Reception:
    """One attenuation serves both receivers of a system that has two."""
    chains = filter(None, [basis.chain, basis.chain.second])
    inputs = [_Input(basis, chain, each[1]) for chain, each in zip(chains, basis.setup.system.receiving, strict=True)]
    strongest_dbm = max(each.strongest_dbm(nearest_m) for each in inputs)
    excess_db = max(each.strongest_dbm(nearest_m) - each.overload_dbm for each in inputs)
    needed_db = max(_STEP_DB * math.ceil(excess_db / _STEP_DB), 0.0)
    attenuation_db = min(each.settable_db(needed_db) for each in inputs)
    assumed, warnings, margins_db = [], [], []
    if any(each.settings.overload_dbm is None for each in inputs):
        assumed.append(Phrase("assumed.overload", overload_dbm=_ASSUMED_OVERLOAD_DBM))
    if any(each.settings.noise_floor_dbm is None for each in inputs):
        assumed.append(Phrase("assumed.noise", figure_db=_ASSUMED_NOISE_FIGURE_DB))
    for emission, tuning in zip(basis.measured, basis.tunings, strict=True):
        peak_db = min(each.level_dbm(emission, circle_range_m) - each.noise_dbm(tuning) for each in inputs)
        margins_db.append(peak_db - emission.depth_db - max(needed_db, attenuation_db))
        if margins_db[-1] < NOISE_MARGIN_DB:
            mhz = emission.transmitter.frequency_mhz
            depth_db = max(emission.depth_db + margins_db[-1] - NOISE_MARGIN_DB, 0)
            warnings.append(Phrase("warning.noise", frequency_mhz=mhz, depth_db=depth_db, margin_db=NOISE_MARGIN_DB))
    if needed_db > attenuation_db:
        more_db = needed_db - attenuation_db
        warnings.append(Phrase("warning.attenuation", needed_db=needed_db, own_db=attenuation_db, more_db=more_db))
    if strongest_dbm > _HARMFUL_DBM:
        warnings.append(Phrase("warning.harmful", strongest_dbm=strongest_dbm))
    return Reception(attenuation_db, strongest_dbm, tuple(margins_db), tuple(assumed), tuple(warnings))


@dataclass(frozen=True)
class _Input:
    """One receiver behind its antenna. Its overload and noise are those without attenuation."""

    basis: Basis
    chain: ReceiveChain
    settings: ReceiverSettings

    def level_dbm(self, emission: Emission, range_m: float) -> float:
        frequency_hz = emission.transmitter.frequency_hz
        # Outside its calibration, the antenna is taken to be as good as within it.
        best_dbi = max(float(self.chain.gain_dbi(each.transmitter.frequency_hz)) for each in self.basis.measured)
        gain_dbi = np.nan_to_num(self.chain.gain_dbi(frequency_hz), nan=best_dbi)
        return float(emission.erp_dbw + DIPOLE_GAIN_DBI + 30 - free_space_loss_db(range_m, frequency_hz) + gain_dbi)

    def strongest_dbm(self, range_m: float) -> float:
        total_mw = power_ratio([self.level_dbm(each, range_m) for each in self.basis.emissions]).sum()
        return float(decibels(total_mw)) + _REFLECTION_DB

    @property
    def overload_dbm(self) -> float:
        stated_dbm = self.settings.overload_dbm
        return _ASSUMED_OVERLOAD_DBM if stated_dbm is None else stated_dbm - self.settings.attenuation_db

    def noise_dbm(self, tuning: Tuning) -> float:
        if self.settings.noise_floor_dbm is None:
            return _THERMAL_DBM_HZ + 10 * math.log10(tuning.bandwidth_hz) + _ASSUMED_NOISE_FIGURE_DB
        return self.settings.noise_floor_dbm - self.settings.attenuation_db

    def settable_db(self, wanted_db: float) -> float:
        """The nearest that its attenuator has."""
        stated_db, dialogue = self.settings.attenuation_db, named_dialogue(self.settings, self.basis.setup)
        if dialogue and any("{attenuator}" in line for line in dialogue.setup):
            # It is in or out, and only the system file can tell how large it is.
            return (stated_db or _USUAL_SWITCHED_DB) if wanted_db else 0.0
        return min(wanted_db, max(_LARGEST_ATTENUATOR_DB, stated_db))
