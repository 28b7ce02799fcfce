"""The report's record of the site, the equipment, its self-tests and the input files."""

import datetime
from collections import Counter

import numpy as np

from core.chain import ReceiveChain
from core.flight import Event
from core.io.document import Block, Grid, Heading, Paragraph, Tone
from core.results.model import CheckRecord, Results, SelfTestRecord
from core.settings.instruments import ReceiverSettings
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.settings.system import MeasuringAntenna
from core.utc import iso_time
from postprocess.analysis import Analysis
from postprocess.output.wording import Wording

Row = tuple[str, list[str]]
"""A label's key and its details."""

_CHECK_TONES: dict[str | None, Tone] = {"fail": "bad", "warn": "doubtful", "skipped": "muted"}
# Their figures, before and after the flight, show whether the receiver held its calibration.
_ALWAYS_LISTED = ("reference_level", "noise_floor")
_SETTINGS = ("model", "detector", "bandwidth_hz", "attenuation_db", "measuring_time_ms", "unit", "baud", "latency_ms")
_MOST_EVENTS, _MOST_CHECKS = 20, 60


def equipment_section(analysis: Analysis, words: Wording) -> list[Block]:
    rows: list[Row] = []
    for flight in analysis.flights:
        rows += _site_rows(flight.setup, analysis.results, words) + _system_rows(flight.setup, analysis.results, words)
        rows += [_instrument_row(event, words) for event in flight.stored.events if event.kind == "instrument"]
    order = list(dict.fromkeys(key for key, _ in rows))
    rows.sort(key=lambda row: order.index(row[0]))
    once = dict.fromkeys((words(f"label.{key}"), "; ".join(filter(None, parts))) for key, parts in rows if any(parts))
    return [Heading(words("heading.equipment")), Grid(words.labels("item", "detail"), [*map(list, once)], "ll")]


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


def _system_rows(setup: Setup, results: Results, words: Wording) -> list[Row]:
    system, first = setup.system, ReceiveChain.of(setup)
    rows = [("system", [system.name]), ("antenna", _antenna(system.antenna, first, results, words))]
    if system.second_antenna and first.second:
        rows.append(("second_antenna", _antenna(system.second_antenna, first.second, results, words)))
    rows.append(("receiver", _receiver(system.receiver, words)))
    if system.second_receiver:
        rows.append(("second_receiver", _receiver(system.second_receiver, words)))
    forward_m, right_m, down_m = system.antenna.offset_m
    offset = words("detail.offset", forward_m=forward_m, right_m=right_m, down_m=down_m)
    return [*rows, ("gnss", [system.gnss.name, offset])]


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


def _receiver(receiver: ReceiverSettings, words: Wording) -> list[str]:
    calibration = _calibration(receiver.calibration_date, words) if receiver.calibrated else words("cell.uncalibrated")
    return [receiver.name, calibration]


def _calibration(date: datetime.date | None, words: Wording) -> str:
    return words("detail.calibrated", date=str(date)) if date else words("detail.no_calibration_date")


def _instrument_row(event: Event, words: Wording) -> Row:
    """As the instrument itself was found and set. Ports and addresses are no part of the measurement."""
    data = event.data
    settings = [words(f"setting.{key}", value=data[key]) for key in _SETTINGS if data.get(key) is not None]
    if commands := [*(data.get("setup") or []), *filter(None, [data.get("query")])]:
        settings.append(words("setting.commands", value=" | ".join(map(str, commands))))
    label = "gnss_found" if data.get("instrument") == "gnss" else "receiver_found"
    return label, [str(data.get("identity") or ""), *settings]


def self_test_section(analysis: Analysis, words: Wording) -> list[Block]:
    tests = analysis.results.self_tests
    blocks: list[Block] = [Heading(words("heading.self_tests"), 2)]
    if tests:
        blocks += [_tests_grid(tests, words), Paragraph(words("text.checks"), "muted"), _checks_grid(tests, words)]
    else:
        blocks.append(Paragraph(words("text.no_self_tests")))
    events = [each for flight in analysis.flights for each in flight.stored.events]
    if notable := [each for each in events if each.kind in ("fault", "change", "recovery", "resume", "mended")]:
        rows = [
            [words.time(iso_time(each.time_s)) if np.isfinite(each.time_s) else "–", each.text]
            for each in notable[:_MOST_EVENTS]
        ]
        blocks += [
            Heading(words("heading.events"), 2),
            Paragraph(words("text.events", shown=len(rows), total=len(notable)), "muted"),
            Grid(words.labels("time", "detail"), rows, "ll"),
        ]
    return blocks


def _tests_grid(tests: list[SelfTestRecord], words: Wording) -> Grid:
    rows = []
    for number, test in enumerate(tests, start=1):
        counts = Counter(check.result for check in test.checks)
        rows.append(
            [
                str(number),
                test.flight,
                words.time(test.time_utc),
                words.known("when", test.when),
                words("result.pass" if test.passed else "result.fail"),
                *(str(counts[result]) for result in ("pass", "warn", "fail", "skipped")),
            ]
        )
    header = words.labels("test", "file", "time", "when", "result", "passes", "warnings", "failures", "skipped")
    return Grid(header, rows, "rllllrrrr", {row: "bad" for row, test in enumerate(tests) if not test.passed})


def _checks_grid(tests: list[SelfTestRecord], words: Wording) -> Grid:
    def is_notable(check: CheckRecord) -> bool:
        result = check.result
        return result in ("warn", "fail") or (result == "pass" and check.name in _ALWAYS_LISTED)

    listed = [(n, each) for n, test in enumerate(tests, 1) for each in test.checks if n == 1 or is_notable(each)]
    listed = [(n, each) for row, (n, each) in enumerate(listed) if row < _MOST_CHECKS or each.result == "fail"]
    rows = [
        [
            str(number),
            words.known("check", check.name),
            words.known("result", check.result),
            check.detail,
        ]
        for number, check in listed
    ]
    tones = {row: tone for row, (_, check) in enumerate(listed) if (tone := _CHECK_TONES.get(check.result))}
    return Grid(words.labels("test", "check", "result", "detail"), rows, "rlll", tones)


def inputs_section(results: Results, words: Wording) -> list[Block]:
    rows = [[words.known("role", each.role), each.name, each.sha256] for each in results.inputs]
    return [
        Heading(words("heading.inputs")),
        Paragraph(words("text.software", software=results.software)),
        Grid(words.labels("role", "file", "digest"), rows, "lll"),
    ]
