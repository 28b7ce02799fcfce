"""The report's appendix: all that names commands, options or the recorder's errors, and the input files."""

from collections import Counter

from core.flight import Event
from core.io.document import Block, Bullets, Grid, Heading, Paragraph, Tone
from core.results.model import CheckRecord, Results, SelfTestRecord
from core.utc import iso_time
from postprocess.analysis import Analysis
from postprocess.output.wording import Wording

_CHECK_TONES: dict[str | None, Tone] = {"fail": "bad", "warn": "doubtful", "skipped": "muted"}
# Their figures, before and after the flight, show whether the receiver held its calibration.
_ALWAYS_LISTED = ("reference_level", "noise_floor")
_SETTINGS = ("model", "unit", "baud", "latency_ms")
_MOST_FAULTS, _MOST_CHECKS, _MOST_INSTRUMENTS = 12, 20, 6


def appendix(analysis: Analysis, words: Wording) -> list[Block]:
    results, events = analysis.results, [each for flight in analysis.flights for each in flight.stored.events]
    return [
        Heading(words("heading.appendix")),
        *_mends(results, words),
        *_self_tests(results.self_tests, words),
        *_instruments(events, words),
        *_faults(events, words),
        *inputs_section(results, words),
    ]


def _mends(results: Results, words: Wording) -> list[Block]:
    """Only while they could decide."""
    undecided = [each for each in results.stations if each.verdict in ("inconclusive", "not measured")]
    mends = [*filter(None, dict.fromkeys(words.mend(reason) for each in undecided for reason in each.reasons))]
    return [Heading(words("heading.mends"), 2), Bullets(mends)] if mends else []


def _instruments(events: list[Event], words: Wording) -> list[Block]:
    """Ports and addresses are no part of the measurement."""
    rows: dict[tuple[str, str], None] = {}
    for data in (each.data for each in events if each.kind == "instrument"):
        settings = [words(f"setting.{key}", value=data[key]) for key in _SETTINGS if data.get(key) is not None]
        if commands := [*(data.get("setup") or []), *filter(None, [data.get("query")])]:
            settings.append(words("setting.commands", value=" | ".join(map(str, commands))))
        if settings:
            rows[words.known("instrument", data.get("instrument")), "; ".join(settings)] = None
    grid = Grid(words.labels("item", "detail"), [*map(list, rows)][:_MOST_INSTRUMENTS], "ll")
    return [Heading(words("heading.instruments"), 2), grid] if rows else []


def _faults(events: list[Event], words: Wording) -> list[Block]:
    """Each text once, at its first time."""
    faults = [each for each in events if each.kind in ("fault", "recovery", "resume", "mended")]
    first = {each.text: each for each in reversed(faults)}
    texts = list(dict.fromkeys(each.text for each in faults))[:_MOST_FAULTS]
    rows = [[words.time(iso_time(first[each].time_s)) or "–", each] for each in texts]
    blocks: list[Block] = [Heading(words("heading.faults"), 2), Grid(words.labels("time", "detail"), rows, "ll")]
    if len(rows) < len(faults):
        blocks.append(Paragraph(words("text.events", shown=len(rows), total=len(faults)), "muted"))
    return blocks if rows else []


def _self_tests(tests: list[SelfTestRecord], words: Wording) -> list[Block]:
    heading = Heading(words("heading.self_tests"), 2)
    if not tests:
        return [heading, Paragraph(words("text.no_self_tests"))]
    blocks: list[Block] = [heading, _tests_grid(tests, words)]
    if (checks := _checks_grid(tests, words)).rows:
        blocks += [checks, Paragraph(words("text.checks"), "muted")]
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

    listed = [(n, each) for n, test in enumerate(tests, 1) for each in test.checks if is_notable(each)]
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
        Heading(words("heading.inputs"), 2),
        Paragraph(words("text.software", software=results.software)),
        Grid(words.labels("role", "file", "digest"), rows, "lll"),
    ]
