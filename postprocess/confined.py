"""One station's part of an analysis, with nothing in it of the tower's other stations."""

from dataclasses import replace

from core.flight import Event
from core.io.files import file_name
from core.results.model import InputRecord
from core.samples import of_station
from postprocess.analysis import Analysis
from postprocess.discretion import Discretion
from postprocess.job.model import Job
from postprocess.results import assemble_results
from postprocess.selection.prepared import PreparedFlight


def discretion_for(analysis: Analysis, job: Job, frequency_hz: float) -> Discretion:
    stations = {(each.frequency_hz, each.name) for flight in analysis.flights for each in flight.setup.site.transmitter}
    return Discretion.of(analysis.results.site.name, stations, job, frequency_hz)


def confined(analysis: Analysis, job: Job, frequency_hz: float) -> Analysis:
    """The results are put together again from flights that hold only this station. It is for output alone."""
    tell = discretion_for(analysis, job, frequency_hz)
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
