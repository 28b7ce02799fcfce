"""One station's part of an analysis, with nothing in it of the tower's other stations."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from core.flight import Event
from core.io.files import file_name
from core.results.model import InputRecord
from core.samples import of_station
from postprocess.analysis import Analysis
from postprocess.results import assemble_results
from postprocess.selection.prepared import PreparedFlight

WITHHELD = "[…]"
"""Stands for a text that speaks of another station."""

# Parts of a name that point to no station in particular, and that a crew's notes may well hold.
_COMMON_WORDS = {
    *("radio", "station", "channel", "multiplex", "television", "transmitter", "antenna", "tower", "site", "test"),
    *("simulated", "the", "and", "mux", "dab", "dvb", "mhz"),
    *("emisora", "canal", "cadena", "antena", "torre", "del", "los", "las"),
}
_SHORTEST_WORD = 3


def folded(text: str) -> str:
    """Without case or accents, and with a point for decimals."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.sub(r"(?<=\d),(?=\d)", ".", bare.casefold())


def _words(name: str) -> set[str]:
    words = re.findall(r"[^\W_]+", folded(name))
    return {each for each in words if len(each) >= _SHORTEST_WORD and not each.isdigit()} - _COMMON_WORDS


@dataclass(frozen=True)
class Discretion:
    """Withholds a text that has another station's name, a telling word of it, or its frequency."""

    others: re.Pattern[str] | None = None

    @classmethod
    def of(cls, site: str, stations: Collection[tuple[float, str]], frequency_hz: float) -> "Discretion":
        """`stations` are pairs of frequency and name."""
        own = folded(" ".join([site, *(name for each_hz, name in stations if each_hz == frequency_hz)]))
        patterns = []
        for each_hz, whole in (each for each in stations if each[0] != frequency_hz):
            names = _words(whole) - _words(own) | ({folded(whole)} if folded(whole) not in own else set())
            # Chinese and Thai have no spaces round a name.
            patterns += [rf"(?<![a-z]){re.escape(name)}(?![a-z])" for name in sorted(names)]
            mhz = f"{each_hz / 1e6:.10g}"
            figures = (re.escape(mhz) + ("0*" if "." in mhz else r"(\.0+)? ?mhz"), f"{each_hz:.0f}")
            patterns += [rf"(?<![\d.]){figure}(?!\d| ?(db|m\b|s\b|°|%|levels))" for figure in figures]
            patterns.append(rf"(?<![\d.]){each_hz / 1e3:.10g} ?khz")
        return cls(re.compile("|".join(patterns)) if patterns else None)

    def __call__(self, text: str) -> str:
        return WITHHELD if self.others and self.others.search(folded(text)) else text

    def within(self, data: Any) -> Any:
        """JSON data with each of its texts passed through."""
        if isinstance(data, dict):
            return {key: self.within(each) for key, each in data.items()}
        if isinstance(data, list):
            return [self.within(each) for each in data]
        return self(data) if isinstance(data, str) else data


def discretion_for(analysis: Analysis, frequency_hz: float) -> Discretion:
    stations = {(each.frequency_hz, each.name) for flight in analysis.flights for each in flight.setup.site.transmitter}
    return Discretion.of(analysis.results.site.name, sorted(stations), frequency_hz)


def confined(analysis: Analysis, frequency_hz: float) -> Analysis:
    """The results are put together again from flights that hold only this station. It is for output alone."""
    tell = discretion_for(analysis, frequency_hz)
    flights = [_own_flight(each, frequency_hz, tell) for each in analysis.flights]
    channels = [each for each in analysis.channels if each.frequency_hz == frequency_hz]
    drift = [each for each in analysis.drift if each.frequency_hz == frequency_hz]
    (judged,) = (each for each in analysis.judged if each.station.frequency_hz == frequency_hz)
    edits = [replace(each, reason=tell(each.reason)) for each in judged.station.edits]
    judged = replace(judged, station=replace(judged.station, edits=edits))
    found, options = analysis.found.of_station(frequency_hz), analysis.options
    own = tuple(each for each in options.selection.exclude if each.is_for(frequency_hz))
    options = replace(options, selection=replace(options.selection, exclude=own))
    results = assemble_results(flights, channels, found, [judged], analysis.clock, drift, options)
    results = replace(results, inputs=_own_inputs(analysis, frequency_hz, tell))
    return Analysis(flights, channels, {}, drift, analysis.clock, options, found, [judged], results)


def _own_flight(flight: PreparedFlight, frequency_hz: float, tell: Discretion) -> PreparedFlight:
    site = flight.setup.site
    own = tuple(each for each in site.transmitter if each.frequency_hz == frequency_hz)
    events = tuple(_own_event(each, tell) for each in flight.stored.events)
    return replace(
        flight,
        stored=replace(flight.stored, name=tell(file_name(flight.stored.name)), events=events),
        setup=replace(flight.setup, site=site.model_copy(update={"transmitter": own})),
        samples=flight.samples.take(of_station(flight.samples, site, frequency_hz)),
        runs=[replace(each, name=tell(each.name), group=tell(each.group)) for each in flight.runs],
        marked=[replace(each, plan=tell.within(each.plan)) for each in flight.marked],
        restored=[(run, replace(each, reason=tell(each.reason))) for run, each in flight.restored],
    )


def _own_event(event: Event, tell: Discretion) -> Event:
    data = event.data
    if event.kind == "instrument":
        # The commands are those for the first frequency of its scan.
        data = {key: each for key, each in data.items() if key != "setup" or len(data.get("frequencies_hz", ())) < 2}
    return replace(event, text=tell(event.text), data=tell.within(data))


def _own_inputs(analysis: Analysis, frequency_hz: float, tell: Discretion) -> list[InputRecord]:
    """Without the licences and patterns that only other stations name."""
    named: dict[bool, set[str]] = {True: set(), False: set()}
    for each in (each for flight in analysis.flights for each in flight.setup.site.transmitter):
        named[each.frequency_hz == frequency_hz].update(map(file_name, each.named_files()))
    others = named[False] - named[True]
    kept = (each for each in analysis.results.inputs if each.role != "site" or each.name not in others)
    return [replace(each, name=tell(each.name)) for each in kept]
