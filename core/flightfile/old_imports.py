"""Corrects, on reading, the levels that the first release imported wrongly. The file itself never changes.

It turned every field strength into a level by the first antenna's gain, and left out the loss of a switched pair. Each
later import has an event of kind `import`, by which it is told apart.
"""

import logging
from dataclasses import replace

import numpy as np

from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Event, Flight
from core.settings.setup import Setup


def with_mended_levels(flight: Flight) -> Flight:
    """The flight as it would be imported now. An event of kind `mended` says what was changed."""
    if flight.provenance.origin != "imported" or any(each.kind in ("import", "mended") for each in flight.events):
        return flight
    try:
        chain = ReceiveChain.of(Setup.from_inputs(flight.provenance.inputs))
    except InputError:
        # Without its settings nothing is known of its antennas, and `analyse` says so.
        return flight
    levels = flight.levels
    if chain.second and flight.provenance.level_unit == "dBuV/m":
        change_db = chain.gain_dbi(levels.frequency_hz, levels.polarisation) - chain.gain_dbi(levels.frequency_hz)
        fault, mended = "second_antenna", replace(levels, level_dbm=levels.level_dbm + change_db)
    else:
        fault, mended = "switched", chain.unswitched(levels)
    if mended is levels or not (changed_db := np.nan_to_num(mended.level_dbm - levels.level_dbm)).any():
        return flight
    most_db = float(changed_db[np.abs(changed_db).argmax()])
    which = "its switched levels" if fault == "switched" else "the second antenna's field strengths"
    text = f"An earlier release imported {which} wrongly. They are read with a correction of {most_db:+.1f} dB."
    logging.getLogger("aerolobe").warning("%s: %s", flight.name, text)
    data = {"severity": "warning", "change_db": most_db}
    event = Event(float(np.fmin.reduce(levels.time_s)), "mended", text, data)
    return replace(flight, levels=mended, events=(*flight.events, event))
