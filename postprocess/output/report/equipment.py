"""The report's record of the site and the equipment."""

import datetime

from core.chain import ReceiveChain
from core.io.document import Block, Grid, Heading, Paragraph
from core.results.model import Results
from core.settings.instruments import ReceiverSettings
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.settings.system import MeasuringAntenna
from postprocess.analysis import Analysis
from postprocess.output.report.cuts import channel_cell
from postprocess.output.wording import Wording
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.set_up import ROLES

Row = tuple[str, list[str]]
"""A label's key and its details."""


def equipment_section(analysis: Analysis, words: Wording) -> list[Block]:
    rows: list[Row] = []
    for flight in analysis.flights:
        rows += _site_rows(flight.setup, analysis.results, words) + _system_rows(flight, analysis.results, words)
    order = list(dict.fromkeys(key for key, _ in rows))
    rows.sort(key=lambda row: order.index(row[0]))
    once = dict.fromkeys((words(f"label.{key}"), "; ".join(filter(None, parts))) for key, parts in rows if any(parts))
    grid = Grid(words.labels("item", "detail"), [*map(list, once)], "ll")
    return [Heading(words("heading.equipment")), grid, *_receivers(analysis.results, words)]


def _site_rows(setup: Setup, results: Results, words: Wording) -> list[Row]:
    site = setup.site.antenna
    position = [words("detail.position", **vars(site))]
    height = [words(f"detail.{site.height_reference}", height_m=site.height_m)]
    if site.ground_height_m is not None:
        height.append(words("detail.above_ground", height_m=site.height_m - site.ground_height_m))
    for parts, within_m in ((position, site.position_uncertainty_m), (height, site.height_uncertainty_m)):
        parts.append(words("detail.no_uncertainty" if within_m is None else "detail.within", within_m=within_m))
    measured = [each for each in setup.site.transmitter if each.frequency_hz in results.frequencies_hz]
    return [("phase_centre", position), ("height", height), *(_transmitter_row(each, words) for each in measured)]


def _transmitter_row(transmitter: Transmitter, words: Wording) -> Row:
    licence = transmitter.licence
    expected = transmitter.design or (transmitter.expected_pattern and transmitter.expected_pattern.file)
    return "transmitter", [
        transmitter.name,
        words("channel", frequency_mhz=transmitter.frequency_mhz),
        "" if transmitter.service == "other" else transmitter.service.upper(),
        words(f"polarisation.{transmitter.polarisation}") if transmitter.polarisation else "",
        words("detail.feed", power_w=transmitter.feed_power_w) if transmitter.feed_power_w else "",
        words("detail.own_height", height_m=transmitter.height_m) if transmitter.height_m is not None else "",
        words("detail.aperture", aperture_m=transmitter.aperture_m) if transmitter.aperture_m else "",
        words("detail.licence" if licence.file else "detail.limit", file=licence.file, limit_dbw=licence.max_erp_dbw)
        if licence
        else "",
        words("detail.expected", file=expected) if expected else "",
    ]


def _system_rows(flight: PreparedFlight, results: Results, words: Wording) -> list[Row]:
    system, first = flight.setup.system, flight.chain
    rows = [("system", [system.name]), ("antenna", _antenna(system.antenna, first, results, words))]
    if system.second_antenna and first.second:
        rows.append(("second_antenna", _antenna(system.second_antenna, first.second, results, words)))
    for role, (_, receiver) in zip(ROLES, system.receiving, strict=False):
        rows.append((role, [receiver.name, *_identities(flight, role), _receiver_calibration(receiver, words)]))
    forward_m, right_m, down_m = system.antenna.offset_m
    offset = words("detail.offset", forward_m=forward_m, right_m=right_m, down_m=down_m)
    return [*rows, ("gnss", [system.gnss.name, *_identities(flight, "gnss"), offset])]


def _antenna(antenna: MeasuringAntenna, chain: ReceiveChain, results: Results, words: Wording) -> list[str]:
    gains = [
        words("detail.gain", gain_dbi=float(chain.gain_dbi(each_hz)), frequency_mhz=each_hz / 1e6)
        for each_hz in results.frequencies_hz
    ]
    return [
        antenna.name,
        words(f"polarisation.{antenna.polarisation}") if antenna.polarisation else "",
        *([words("detail.no_gain")] if antenna.gain_dbi is None and antenna.antenna_factor_db_m is None else gains),
        "" if antenna.elevation_pattern == "isotropic" else words("detail.elevation_pattern"),
        words("detail.pattern", name=antenna.pattern) if antenna.pattern else "",
        _calibration(antenna.calibration_date, words),
    ]


def _identities(flight: PreparedFlight, role: str) -> list[str]:
    """As the instrument itself gave them."""
    found = (each.data for each in flight.stored.events if each.kind == "instrument")
    return list(dict.fromkeys(str(each.get("identity") or "") for each in found if each.get("instrument") == role))


def _receiver_calibration(receiver: ReceiverSettings, words: Wording) -> str:
    return _calibration(receiver.calibration_date, words) if receiver.calibrated else words("cell.uncalibrated")


def _calibration(date: datetime.date | None, words: Wording) -> str:
    return words("detail.calibrated", date=str(date)) if date else words("detail.no_calibration_date")


def _receivers(results: Results, words: Wording) -> list[Block]:
    """A row for each way that a receiver was set."""
    rows = []
    for each in results.receivers:
        values = {
            "detector": words.known("detector", each.detector) if each.detector else "–",
            "bandwidth_hz": words.number(each.bandwidth_hz and each.bandwidth_hz / 1e3, ",g"),
            "attenuation_db": words.number(each.attenuation_db, "g"),
            "measuring_time_ms": words.number(
                each.measuring_time_ms, ".3g" if (each.measuring_time_ms or 0) < 100 else ".0f"
            ),
        }
        cells = [text + "*" * (text != "–" and key not in each.read_back) for key, text in values.items()]
        channel = channel_cell(each.frequency_hz, each.polarisation, words)
        rows.append([channel, words.known("instrument", each.receiver), words.runs(each.runs, {}), *cells])
    if all(cell == "–" for row in rows for cell in row[3:]):
        return []
    header = words.labels("channel", "receiver", "runs", "detector", "bandwidth", "attenuation", "measuring_time")
    told = [Paragraph(words("text.read_back"), "muted")] * any(cell.endswith("*") for row in rows for cell in row)
    return [Heading(words("heading.receivers"), 2), Grid(header, rows, "llllrrr"), *told]
