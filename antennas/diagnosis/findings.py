"""An explanation as data and sentences: what was found, what it cannot be told from, and what would settle it."""

import math
from typing import Any

import numpy as np
from scipy.special import logsumexp

from antennas.array.model import Array
from antennas.cut import to_field
from antennas.diagnosis.fit import Fit
from antennas.diagnosis.search import ACCUSING_PROBABILITY, Explanation, Ranking

_RIVAL_RATIO = 20.0
"""A cause is set aside once the data favour another by this much."""
_UNEXPLAINED_LOOSENESS = 4.0
_GLARING_PROBABILITY = 1 - 1e-6
_LISTED_CAUSES = 10
_NAMED_RIVALS = 4
_FLYABLE_ELEVATIONS_DEG = np.arange(-8, 12.1, 0.5)
_SAYS = {"dead": "dead", "weak": "weak", "reversed": "reversed in phase", "misphased": "out of phase"}


def findings(explanation: Explanation) -> dict[str, Any]:
    array, first = explanation.array, explanation.rankings[0]
    # Far from its design, an antenna is accused only of a fault that stands out even so.
    glaring = explanation.looseness == _UNEXPLAINED_LOOSENESS and first.fault_probability > _GLARING_PROBABILITY
    if explanation.looseness >= _UNEXPLAINED_LOOSENESS and not glaring:
        verdict = "unexplained"
    elif first.fault_probability >= ACCUSING_PROBABILITY:
        verdict = "fault"
    else:
        verdict = "healthy" if first.fault_probability < 0.5 else "inconclusive"
    faults = [_fault(explanation, ranking) for ranking in explanation.rankings] if verdict == "fault" else []
    found = {
        "verdict": verdict,
        "faults": faults,
        "causes": _causes(array, first)[:_LISTED_CAUSES],
        "not_ruled_out": _not_ruled_out(first) if verdict in ("healthy", "inconclusive") else [],
        "power_checked": explanation.level_known,
        "tolerance_scale": explanation.looseness,
    }
    return {"conclusions": _conclusions(found), **found}


def _causes(array: Array, ranking: Ranking) -> list[dict[str, Any]]:
    return [_cause(array, fit, chance) for fit, chance in zip(ranking.fits, ranking.probability, strict=True)]


def _cause(array: Array, fit: Fit, probability: float) -> dict[str, Any]:
    cause, size, sigma, towards_deg = fit.cause, None, None, None
    if len(fit.size):
        size, sigma = float(fit.size[0]), float(np.sqrt(np.mean(fit.size_sigma**2)))
    if cause.kind == "leaning":
        size, towards_deg = math.hypot(*fit.size), math.degrees(math.atan2(*fit.size)) % 360
    return {
        "kind": cause.kind,
        "part": cause.part,
        "face": cause.face,
        "bay": cause.bay,
        "size": size,
        "size_u95": sigma and 2 * sigma,
        "unit": None if size is None else "dB" if cause.kind in ("power", "weak") else "deg",
        "towards_deg": towards_deg,
        "probability": float(probability),
        "description": _description(array, fit, size or 0.0, 2 * (sigma or 0.0), towards_deg),
    }


def _description(array: Array, fit: Fit, size: float, u95: float, towards_deg: float | None) -> str:
    cause, amount = fit.cause, f"{abs(size):.1f} ± {max(u95, 0.1):.1f}"
    if cause.kind == "healthy":
        return "no fault"
    if cause.kind == "rotated":
        return f"the antenna is rotated {amount}° {'clockwise' if size > 0 else 'counterclockwise'}"
    if cause.kind == "leaning":
        return f"the tower leans {amount}° towards {towards_deg:.0f}°"
    if cause.kind == "power":
        return f"the power is {amount} dB too {'high' if size > 0 else 'low'}"
    aim_deg = next((each.aim.azimuth_deg % 360 for each in array.elements if each.face == cause.face), None)
    face, bay = f"face {cause.face} (aimed at {aim_deg or 0:.0f}°)", f"bay {cause.bay}"
    part = {"face": face, "bay": bay, "element": f"the element in {bay} of {face}"}[cause.part]
    if cause.kind == "misphased":
        return f"{part} {'leads' if size > 0 else 'lags'} by {abs(size):.0f} ± {u95:.0f}°"
    return f"{part} is {amount} dB weak" if cause.kind == "weak" else f"{part} is {_SAYS[cause.kind]}"


def _fault(explanation: Explanation, ranking: Ranking) -> dict[str, Any]:
    best, *others = _causes(explanation.array, ranking)
    rivals = [each for each in others if each["probability"] * _RIVAL_RATIO >= best["probability"]]
    run_deg = _telling_azimuth_deg(explanation, *ranking.fits[:2]) if rivals else None
    return {**best, "rivals": rivals, "settling_azimuth_deg": run_deg}


def _telling_azimuth_deg(explanation: Explanation, one: Fit, other: Fit) -> float | None:
    """Where a vertical run would see two fitted antennas differ most, if they differ by enough to measure."""
    azimuth_deg, elevation_deg = np.meshgrid(np.arange(0.0, 360, 5), _FLYABLE_ELEVATIONS_DEG)
    first, second = (
        to_field(explanation.erp_dbw(fit, azimuth_deg.ravel(), elevation_deg.ravel())) for fit in (one, other)
    )
    apart = (first - second) / np.hypot(0.03 * (first + second), 0.02 * first.max())
    by_azimuth = np.sqrt((apart.reshape(azimuth_deg.shape) ** 2).mean(axis=0))
    return float(azimuth_deg[0, by_azimuth.argmax()]) if by_azimuth.max() > 1 else None


def _not_ruled_out(ranking: Ranking) -> list[str]:
    """The kinds of fault that the data do not speak clearly against."""
    none = next(fit.log_evidence for fit in ranking.fits if fit.cause.kind == "healthy")
    whole = {"rotated": "a rotation", "leaning": "a lean", "power": "wrong power"}
    open_kinds = {
        whole.get(cause.kind) or f"one {cause.part} {_SAYS[cause.kind]}": None
        for fit in ranking.fits
        if (cause := fit.cause).kind != "healthy"
        and fit.log_evidence - logsumexp(cause.log_odds) - none > -math.log(_RIVAL_RATIO)
    }
    return sorted(open_kinds)


def _conclusions(found: dict[str, Any]) -> list[str]:
    suspect = next((each for each in found["causes"] if each["kind"] != "healthy"), None)
    lines = [line for fault in found["faults"] for line in _fault_lines(fault)]
    if found["verdict"] == "healthy":
        lines.append("No fault found: the measurement agrees with the design.")
    elif found["verdict"] == "inconclusive" and suspect:
        lines.append(f"Inconclusive: the data fit a healthy antenna too, but it may be that {suspect['description']}.")
    elif found["verdict"] == "unexplained":
        lines.append(
            "Unexplained: the measurement is far from the design, and no known fault accounts for that. Check that the"
            " design is this antenna's, and look for reflections and for structures near it."
        )
    if found["not_ruled_out"]:
        lines.append(f"These flights cannot rule out: {', '.join(found['not_ruled_out'])}.")
    if found["tolerance_scale"] > 1 and found["verdict"] != "unexplained":
        times = f"{found['tolerance_scale']:g} times"
        lines.append(f"The antenna is further from its design than a well-made one: it needs {times} the tolerances.")
    if not found["power_checked"]:
        lines.append("The power was not checked: that needs calibrated levels, and a feed power or an ERP.")
    return lines


def _fault_lines(fault: dict[str, Any]) -> list[str]:
    if not fault["rivals"]:
        return [f"Fault: {fault['description']}."]
    named = [each["description"] for each in (fault, *fault["rivals"][:_NAMED_RIVALS])]
    more = len(fault["rivals"]) - _NAMED_RIVALS
    rest = f"; or {more} more" if more > 0 else ""
    azimuth_deg = fault["settling_azimuth_deg"]
    advice = (
        "The first two give nearly the same levels wherever an aircraft can fly, so check them on the tower."
        if azimuth_deg is None
        else f"The first two differ most on a vertical run at {azimuth_deg:.0f}°, from -8° to 12° of elevation."
    )
    return [f"There is a fault, but the data cannot tell these apart: {'; '.join(named)}{rest}.", advice]


def describe_diagnosis(data: dict[str, Any]) -> str:
    """The conclusions, and the causes that keep any probability."""
    likely = [each for each in data["causes"] if each["probability"] >= 0.005 and data["verdict"] != "unexplained"]
    rows = [f"{min(100 * each['probability'], 99):9.0f} %  {each['description']}" for each in likely]
    misfit = (
        f"The measurement is {data['design_rms_db']:.1f} dB rms from the design, and {data['fitted_rms_db']:.1f} dB"
    )
    table = ["", "Probability  Cause", *rows] if rows else []
    return "\n".join([*data["conclusions"], *table, "", f"{misfit} from the fitted antenna."])
