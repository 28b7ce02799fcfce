"""Makes every pattern that the channels' samples allow, and sorts them into stations."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from core.io.progress import progress
from core.results.model import ApertureFit, Crossing, PropagationProfile, SpherePattern
from core.settings.setup import Setup
from core.settings.site import Transmitter
from postprocess.corrections.drift import Drifts
from postprocess.options import AnalysisOptions
from postprocess.patterns.channel import Corrections, channel_patterns
from postprocess.patterns.station import MeasuredStation, Received, measure_station
from postprocess.selection.channels import ChannelRun, ChannelSamples
from postprocess.selection.cuts import horizontal_cuts
from postprocess.selection.prepared import PreparedFlight
from postprocess.uncertainty.doubts.doubt import Doubt
from postprocess.uncertainty.doubts.levels import lost_levels
from postprocess.uncertainty.doubts.place import Surroundings
from postprocess.workers import call_all

WORKERS_MODULE = channel_patterns.__module__


@dataclass(frozen=True, eq=False)
class PatternSamples:
    """The runs that went into one pattern, and what it did with their points."""

    kind: Literal["horizontal", "vertical"]
    index: int
    """The pattern's, among the results of its kind."""
    runs: list[ChannelRun]
    corrections: Corrections


@dataclass
class FoundPatterns:
    stations: list[MeasuredStation] = field(default_factory=list)
    """By frequency."""
    propagation: list[PropagationProfile] = field(default_factory=list)
    sphere: list[SpherePattern] = field(default_factory=list)
    apertures: list[ApertureFit] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    samples: list[PatternSamples] = field(default_factory=list)

    def add(self, station: MeasuredStation, received: list[Received]) -> None:
        # A station lists its cuts channel by channel, and so its vertical runs, each channel's before its stacked cuts.
        horizontal = sum(len(each.cuts) for each in self.stations)
        vertical = sum(len(each.vertical) for each in self.stations)
        of_runs = (vertical + place for place, each in enumerate(station.vertical) if each.source == "run")
        for channel, cuts, found in received:
            for cut, measured in zip(cuts, found.cuts, strict=True):
                self.samples.append(PatternSamples("horizontal", horizontal, cut.runs, measured.corrections))
                horizontal += 1
            for climb in found.climbs:
                self.samples.append(
                    PatternSamples("vertical", next(of_runs), [channel.runs[climb.place]], climb.corrections)
                )
            self.propagation += found.propagation
            self.sphere += filter(None, [found.sphere])
            self.apertures += found.apertures
            self.crossings += found.crossings
        self.stations.append(station)

    def of_station(self, frequency_hz: float) -> "FoundPatterns":
        """Without `samples`, whose places count the other stations' patterns too."""
        return FoundPatterns(
            [each for each in self.stations if each.transmitter.frequency_hz == frequency_hz],
            [each for each in self.propagation if each.frequency_hz == frequency_hz],
            [each for each in self.sphere if each.frequency_hz == frequency_hz],
            [each for each in self.apertures if each.frequency_hz == frequency_hz],
            [each for each in self.crossings if each.frequency_hz == frequency_hz],
        )


def listed_stations(
    flights: list[PreparedFlight], channels: list[ChannelSamples]
) -> dict[float, tuple[Setup, Transmitter]]:
    """By ascending frequency, each as the first flight that heard it has it."""
    listed = [(each.runs[0].flight.setup, each.transmitter) for each in channels]
    listed += [(flight.setup, each) for flight in flights for each in flight.setup.site.transmitter if each.measure]
    return dict(sorted({each[1].frequency_hz: each for each in reversed(listed)}.items()))


def find_patterns(
    flights: list[PreparedFlight],
    channels: list[ChannelSamples],
    drifts: Drifts,
    options: AnalysisOptions,
    stations_hz: Collection[float],
    least_shared: int,
) -> FoundPatterns:
    """`channels` are those of the stations on `stations_hz`."""
    surroundings = {flight: Surroundings(flight, options.terrain) for flight in flights}
    cuts = [horizontal_cuts(channel, options.selection) for channel in channels]
    light = replace(options, monitor=None, settings={})
    calls = []
    for channel, its_cuts in zip(channels, cuts, strict=True):
        terrains = [surroundings[cut.runs[0].flight].terrain_ray(cut) for cut in its_cuts]
        calls.append(partial(channel_patterns, channel, its_cuts, terrains, drifts.get(channel), light))
    received = defaultdict[float, list[Received]](list)
    with progress("Analysing", len(calls)) as advance:
        patterns = call_all(calls, WORKERS_MODULE, partial(advance, 1), least_shared)
    for each in zip(channels, cuts, patterns, strict=True):
        received[each[0].frequency_hz].append(each)
    losses = defaultdict[float, list[Doubt]](list)
    for transmitter, doubt in lost_levels(flights):
        losses[transmitter.frequency_hz].append(doubt)

    found = FoundPatterns()
    for frequency_hz, (setup, transmitter) in listed_stations(flights, channels).items():
        if frequency_hz in stations_hz:
            own = received[frequency_hz]
            found.add(measure_station(setup, transmitter, own, losses[frequency_hz], surroundings, options), own)
    return found
