"""What `analyse` prints on the terminal, from the data of results.json."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from postprocess.output.stations import probability_text
from postprocess.output.wording import Wording

_LONGEST_NAME = 32
# With the stations' lines, these fit on a screen.
_MOST_CONCLUSIONS = 24
_RULES = {
    "guard-band": "with a guard band",
    "simple": "by simple acceptance",
    "tolerance": "with a tolerance of {:g} dB",
}
# Of the reasons whose codes do not read as they are.
_BRIEFLY = {
    "frozen": "receiver stuck",
    "compressed": "receiver compressed",
    "crowded": "receiver overloaded",
    "not_measured": "sectors missing",
    "too_weak": "implausibly weak",
    "too_strong": "implausibly strong",
    "off_beam_far": "off the beam",
    "beam_unknown_far": "perhaps off the beam",
    "off_elevation_far": "off the licence's elevation",
    "near_field_unknown": "near field",
    "side_lobe": "perhaps off the beam",
    "near_overload": "receiver near overload",
    "under_foot": "under ground",
    "neighbour": "another station in the filter",
    **dict.fromkeys(("reference_off", "reference_failed", "receiver_not_set"), "self-test failed"),
    **dict.fromkeys(("uncalibrated_no_unit", "uncalibrated_no_gain", "uncalibrated_receiver"), "uncalibrated"),
}


def opening_lines(results: Mapping[str, Any]) -> list[str]:
    """The conclusions, unless they are so many that only the report can show them."""
    simulated = [each["text"] for each in results["notes"] if each["code"] == "simulated"]
    return list(results["conclusions"] if len(results["conclusions"]) <= _MOST_CONCLUSIONS else simulated)


def reports_line(folder: Path, stations: int) -> str:
    report = f"{folder / 'report.pdf'} (and report.html)"
    return f"Overview: {report}. Each station's report: {folder / 'stations'}" if stations > 1 else f"Report: {report}"


def closing_lines(results: Mapping[str, Any]) -> list[str]:
    """A line for each station, and then what to fly or mend for those that are undecided."""
    stations, decision = results["stations"], results["decision"]
    rule = _RULES[decision["rule"]].format(decision["tolerance_db"])
    rows = [_cells(each) for each in stations]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines = [f"{'SIMULATED stations' if results['simulated'] else 'Stations'}, judged {rule}:"]
    lines += [
        f"{'  ' * bool(widths[0])}{name:{widths[0]}}  {mhz:>{widths[1]}}  {verdict:{widths[2]}}  {detail}".rstrip()
        for name, mhz, verdict, detail in rows
    ]
    whose = defaultdict[str, list[str]](list)
    for station, row in zip(stations, rows, strict=True):
        for mend in _mends(station):
            whose[mend].append(row[0] or row[1])
    if not whose:
        return [*lines, "Nothing needs to be flown again."]
    named = [f"  {', '.join(names)}: {mend}" if len(stations) > 1 else f"  {mend}" for mend, names in whose.items()]
    return [*lines, "To fly again or mend:", *named]


def _cells(station: Mapping[str, Any]) -> tuple[str, str, str, str]:
    words, mhz = Wording("en"), f"{station['frequency_hz'] / 1e6:.10g} MHz"
    name = "" if station["name"] == mhz else "".join(each if each.isprintable() else " " for each in station["name"])
    details = []
    blocked = station["verdict"] != "exceeds" and any(each["effect"] == "blocks" for each in station["reasons"])
    if station["difference_db"] is not None and not blocked:
        side = "over" if station["difference_db"] > 0 else "under"
        details.append(f"{abs(station['difference_db']):.1f} dB {side} its limit at {station['azimuth_deg']:g}°")
    elif station["max_erp_dbw"] is not None and station["calibrated"] and not blocked:
        details.append(f"{station['max_erp_dbw']:.1f} dBW at {station['max_azimuth_deg']:g}°")
    elif blocked:
        details.append(
            ", ".join(
                dict.fromkeys(
                    _BRIEFLY.get(each["code"], each["code"].replace("_", " "))
                    for each in station["reasons"]
                    if each["effect"] == "blocks"
                )
            )
        )
    if station["excess_probability"] is not None:
        details.append(f"probability of an excess {probability_text(station['excess_probability'], words)}")
    if any(each["code"] == "rests_on_edits" for each in station["reasons"]):
        details.append(f"without the edits: {station['edits'][-1]['verdict_without']}")
    if station["acceptance"]:
        details.append(f"specification: {station['acceptance']['verdict']}")
    return name[:_LONGEST_NAME], mhz, station["verdict"] or words("station.unlicensed"), "; ".join(details)


def _mends(station: Mapping[str, Any]) -> list[str]:
    """Of what blocks the verdict or, with nothing that does, of what keeps the limit inside the interval."""
    unjudged = station["acceptance"] and station["acceptance"]["verdict"] in ("inconclusive", "not measured")
    mends = []
    if station["verdict"] in ("inconclusive", "not measured"):
        reasons = [each for each in station["reasons"] if each["mend"]]
        if any(each["effect"] == "blocks" for each in reasons):
            reasons = [
                each for each in reasons if each["effect"] in ("blocks", "informs") and each["code"] != "filter_unknown"
            ]
        elif all(each["code"] not in ("widened_to_limit", "wide_interval") for each in station["reasons"]):
            reasons = [each for each in reasons if each["effect"] == "decides"]
        mends = [each["mend"] for each in reasons]
    elif station["verdict"] == "complies":
        mends = [each["mend"] for each in station["reasons"] if each["code"] == "filter_unknown"]
    if unjudged and any(row["verdict"] == "not measured" for row in station["acceptance"]["rows"]):
        mends.append("For the specification, fly whole laps, and a vertical run past the first null below the beam.")
    return list(dict.fromkeys(mends))
