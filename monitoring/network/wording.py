"""Results in words and rows, as the terminal, the maps and the report share them."""

import math
from typing import Any

from monitoring.network.propagation import MODEL_NAMES
from monitoring.network.study import Study

FUNCTION_NAMES = {
    "listening": "Listening",
    "measurement": "Measurement",
    "direction_finding": "Direction finding",
    "location": "Location",
}
STAGE_NAMES = {
    "existing": "Existing stations alone",
    "links": "Sites chosen by links (SM.2356 §6.1)",
    "swaps": "After swapping sites",
    "high_ground": "After moves to high ground",
    "masts": "After raising or shortening masts",
}
KIND_NAMES = {"aoa": "AOA", "tdoa": "TDOA", "hybrid": "Hybrid"}


def metres(length_m: float) -> str:
    return f"{length_m:.3g} m" if length_m < 999.5 else f"{length_m / 1000:.3g} km"


def percent(value: float) -> str:
    """Never 100.0 for less than all."""
    return f"{math.floor(value * 10) / 10 if 99.9 < value < 100 else value:.1f}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def caption(study: Study) -> str:
    settings = study.settings
    eirp_w, height_m = settings.test_transmitter.watts_and_metres
    name = settings.name if len(settings.name) <= 48 else f"{settings.name[:47]}…"
    model = MODEL_NAMES[settings.propagation.model]
    return f"{name} · {eirp_w:g} W EIRP at {height_m:g} m · {settings.frequency_mhz:g} MHz · {model}"


def goal(results: dict[str, Any]) -> str:
    function = results["goal"]["function"]
    return FUNCTION_NAMES[function] + (
        f" within {metres(results['goal']['error_m'])}" if function == "location" else ""
    )


def whole(results: dict[str, Any]) -> str:
    return "the area" if results["weighted_by"] == "area" else "the listed transmitters"


def headline(results: dict[str, Any], network: dict[str, Any]) -> str:
    existing = sum(station["existing"] for station in network["stations"])
    new = len(network["stations"]) - existing
    stations = counted(existing, "existing station") if not new else counted(new, "new station")
    if existing and new:
        stations = f"{existing} existing and {stations}"
    return f"{goal(results)} covers {percent(network['goal_percent'])} % of {whole(results)}, with {stations}."


def summary(results: dict[str, Any]) -> str:
    lines = [f"{results['name']}: {results['frequency_mhz']:g} MHz, {results['model']}"]
    if results["study"] == "grid":
        for grid in results["grids"]:
            lines.append(f"{grid['spacing_km']:g} km: {headline(results, grid)}")
            if grid["spare"]:
                lines.append(f"  Without {len(grid['spare'])} of them: {percent(grid['percent_without_spare'])} %.")
        return "\n".join(lines)
    lines += [headline(results, results), ""]
    shares = {FUNCTION_NAMES[function]: value for function, value in results["coverage_percent"].items()}
    shares |= {"Blind zones": results["blind_percent"]}
    if results["unknown_percent"]:
        shares["In doubt for lack of terrain"] = results["unknown_percent"]
    lines += [f"{name:<38}{percent(value):>6} %" for name, value in shares.items()]
    if stages := results.get("stages_percent"):
        lines += ["", *(f"{STAGE_NAMES[stage]:<38}{percent(value):>6} %" for stage, value in stages.items())]
    lines += ["", f"{'Station':<28}{'Latitude':>10}{'Longitude':>12}{'Mast':>8}{'Lost without it':>17}"]
    for each in results["stations"]:
        name = "".join(filter(str.isprintable, each["name"]))[:21] + ("" if each["existing"] else " (new)")
        lines.append(
            f"{name:<28}{each['latitude_deg']:>10.5f}{each['longitude_deg']:>12.5f}{each['height_m']:>6g} m"
            f"{each['contribution_percent']:>15.1f} %"
        )
    return "\n".join(lines)
