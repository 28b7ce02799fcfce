"""The list of runs as a flight left it, for a recording that goes on after a crash or a landing."""

from contextlib import suppress

import numpy as np

from acquisition.live.listed import LiveRun
from acquisition.live.runs import Runs
from acquisition.live.streams import by_channel
from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import ChannelKey, Event, Flight, RecordedRun
from core.samples import measure
from core.settings.model import check_settings
from core.settings.runs import RunPlan
from core.settings.setup import Setup
from core.settings.site import Site
from core.track import Track, locate


def restore_runs(runs: Runs, flight: Flight, setup: Setup) -> None:
    """Do again, in their order, what the crew did and flew. Nothing is logged."""
    track = locate(flight.fixes, setup.site.antenna, setup.system.antenna.offset_m)
    deeds: list[tuple[float, Event | RecordedRun]] = [(each.start_s, each) for each in flight.runs]
    deeds += [
        (each.time_s, each) for each in flight.events if each.kind in ("change", "choose") and "plan" in each.data
    ]
    chain, holding = ReceiveChain.of(setup), False
    for _, deed in sorted(deeds, key=lambda each: each[0]):
        # A plan that this version cannot read is passed over. Its samples stay in the flight.
        with suppress(InputError):
            if isinstance(deed, Event):
                _repeat(runs, deed, flight.name)
                holding &= deed.kind != "choose"
                continue
            runs.choose_plan(check_settings(RunPlan, deed.plan, flight.name), deed.number)
            channels = _count(runs.begin(continues=deed.continues), deed, flight, track, chain, setup.site)
            runs.finish(channels)
            holding = runs.current.complete
            if deed.rejected:
                runs.discard(channels)
    if runs.live:
        # The way leads back to a run that has gaps, and not to one that is done.
        runs.live = runs.current.fresh(runs.envelope, holding=holding and runs.current.complete)


def _repeat(runs: Runs, event: Event, name: str) -> None:
    number, source = event.data.get("run", 0), event.data.get("offer_of", 0)
    if not (isinstance(number, int) and isinstance(source, int) and isinstance(event.data["plan"], dict)):
        return
    plan = check_settings(RunPlan, event.data["plan"], name)
    if event.kind == "choose":
        runs.choose_plan(plan, number)
    elif 0 < number <= len(runs.listed) + 1:
        runs.put(number - 1, plan)
        runs.live = runs.live or runs.current.fresh(runs.envelope)
    if 0 < source <= len(runs.listed):
        runs.listed[source - 1].offer = None


def _count(
    live: LiveRun, run: RecordedRun, flight: Flight, track: Track, chain: ReceiveChain, site: Site
) -> list[ChannelKey]:
    """Gives the channels that were measured."""
    time_s = flight.levels.time_s
    samples = measure(flight.levels.take((time_s >= run.start_s) & (time_s <= run.end_s)), track, chain, site)
    located = samples.take(np.isfinite(samples.azimuth_deg))
    turned_deg = np.unwrap(located.azimuth_deg, period=360)
    swept_deg = np.maximum.accumulate(turned_deg) - np.minimum.accumulate(turned_deg)
    for channel, rows in by_channel(located):
        live.count(channel, located.take(rows), track, swept_deg[rows])
    live.guide.flown = (0.0, float(swept_deg.max(initial=0)))
    return sorted(channel for channel, _ in by_channel(samples))
