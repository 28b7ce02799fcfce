"""Patterns, licences and their checks in words, from the data of `--json`."""

import math
from typing import Any

_CHECKS = {
    "max_to_min": "Maximum to minimum, at most",
    "change_in_10_deg": "Change in 10°, at most",
    "widest_step": "Step between azimuths, at most",
    "rms_of_authorised": "RMS against the authorised, at least",
}
_FIGURES = {
    "frequency_hz": ("Frequency", lambda value: f"{value / 1e6:.9g} MHz"),
    "gain_dbi": ("Gain", lambda value: f"{value:z.2f} dBi"),
    "max_erp_dbw": ("Greatest ERP", lambda value: f"{value:z.2f} dBW"),
    "max_azimuth_deg": ("Maximum at", lambda value: f"{value:z.1f}°"),
    "tilt_deg": ("Tilt", lambda value: f"{abs(value):.2f}° {'down' if value < 0 else 'up'}" if value else "none"),
    "horizontal_beamwidth_deg": ("Horizontal beamwidth", lambda value: f"{value:.1f}°"),
    "vertical_beamwidth_deg": ("Vertical beamwidth", lambda value: f"{value:.1f}°"),
    "front_to_back_db": ("Front to back", lambda value: f"{value:z.1f} dB"),
}


def printable(text: str) -> str:
    """A file's text, unable to command a terminal."""
    return "".join(each if each.isprintable() else " " for each in text[:200])


def aligned(rows: dict[str, str]) -> list[str]:
    width = max(map(len, rows), default=0)
    return [f"{label:{width}}  {printable(text)}" for label, text in rows.items() if text]


def figures(summary: dict[str, Any]) -> dict[str, str]:
    """Those that are known, by label."""
    known = {key: value for key in _FIGURES if (value := summary.get(key)) is not None and math.isfinite(value)}
    return {_FIGURES[key][0]: _FIGURES[key][1](value) for key, value in known.items()}  # type: ignore[no-untyped-call]


def describe(summary: dict[str, Any]) -> str:
    about = {key.title(): summary.get(key) or "" for key in ("name", "format", "polarisation")}
    unknown = sum(level is None or math.isnan(level) for level in summary["horizontal_db"])
    levels = zip(
        *(summary[key] if summary[key] is not None else () for key in ("elevation_deg", "vertical_db")), strict=True
    )
    known_deg = [angle for angle, level in levels if level is not None and math.isfinite(level)]
    cover = {
        "Azimuths": {0: "all", 360: "none"}.get(unknown, f"{360 - unknown}° of 360°"),
        "Elevations": f"{known_deg[0]:zg}° to {known_deg[-1]:zg}°" if known_deg else "none",
    }
    return "\n".join([*aligned(about | figures(summary) | cover), *_checks(summary)])


def describe_licence(data: dict[str, Any]) -> str:
    if "limits" not in data:
        rows = [(each["entry"], figures(each).get("Frequency", ""), each["name"]) for each in data["entries"]]
        rows.insert(0, ("Entry", "Frequency", "Name"))
        return "\n".join(printable(f"{entry:12}  {frequency:14}  {name}").rstrip() for entry, frequency, name in rows)
    about = {key.title(): data[key] for key in ("name", "entry", "format")}
    lines = [*aligned(about | figures(data)), ""]
    by_azimuth = [dict(zip(each["azimuth_deg"], each["limit_dbw"], strict=True)) for each in data["limits"]]
    headings = [
        f"{'ERP' if each['polarisation'] == 'total' else each['polarisation']} (dBW)" for each in data["limits"]
    ]
    lines.append("Azimuth" + "".join(f"{heading:>11}" for heading in headings))
    for azimuth_deg in sorted({azimuth_deg for limits in by_azimuth for azimuth_deg in limits}):
        cells = (f"{limits[azimuth_deg]:z11.2f}" if azimuth_deg in limits else " " * 11 for limits in by_azimuth)
        lines.append(f"{azimuth_deg:6g}°{''.join(cells)}")
    return "\n".join([*lines, *_checks(data)])


def _checks(data: dict[str, Any]) -> list[str]:
    rows = {}
    for each in data.get("fcc", ()):
        unit = "°" if each["unit"] == "deg" else f" {each['unit']}"
        found = "" if each["value"] is None else f": {each['value']:.1f}{unit}"
        where = "" if each["azimuth_deg"] is None else f" at {each['azimuth_deg']:g}°"
        verdict = {True: "passes", False: "FAILS", None: "cannot tell"}[each["passes"]]
        rows[f"{_CHECKS[each['check']]} {each['limit']:g}{unit}"] = f"{verdict}{found}{where}"
    return ["", "47 CFR 73.316", *aligned(rows)] if rows else []
