"""`aerolobe array`: an array file's figures, cuts and files."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from antennas.array.design import Design
from antennas.array.reading import load_design
from antennas.cut import FLOOR_DB, Cut
from antennas.formats import write_pattern
from antennas.pattern_text import aligned, figures
from core.arrays import Floats, Ints, floats
from core.errors import InputError
from core.io.files import PathLike, write_result
from core.io.tables.writer import csv_table, fixed

_NULL_DEPTH_DB = 0.5
"""A dip is a null, filled or not, if it is this far below the lobes either side."""
_NULLS_IN_WORDS = 4
_STEEPEST_CUT_DEG = 80
"""Nearer a pole, the cut through the maximum shrinks to a point, and would make any antenna look round."""


def array_file(
    path: PathLike,
    *,
    frequency_mhz: float | None = None,
    feed_power_w: float | None = None,
    azimuth_deg: float | None = None,
    elevation_deg: float | None = None,
    out: PathLike | None = None,
    sphere: PathLike | None = None,
    sphere_step_deg: float = 1.0,
    plot: PathLike | None = None,
) -> dict[str, Any]:
    """The data of `--json`. The angles choose the vertical and the horizontal cut."""
    for option, value, least, most in (
        ("--frequency-mhz", frequency_mhz, 0.009, 100_000),
        ("--feed-power-w", feed_power_w, 1e-6, 1e8),
        ("--azimuth-deg", azimuth_deg, -360, 360),
        ("--elevation-deg", elevation_deg, -90, 90),
        ("--sphere-step-deg", sphere_step_deg, 0.1, 10),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{option}: give a number from {least:g} to {most:g}, not {value:g}.")
    design = load_design(path, frequency_mhz and frequency_mhz * 1e6)
    design = replace(design, feed_power_w=feed_power_w or design.feed_power_w)
    if elevation_deg is None and abs(design.beam.elevation_deg) > _STEEPEST_CUT_DEG:
        elevation_deg = 0.0
    data = summary(design, azimuth_deg, elevation_deg)
    if out is not None:
        # A file's gain belongs with the cuts through the maximum.
        write_pattern(design.pattern(), out)
    if sphere is not None:
        write_result(sphere, _sphere_table(design, sphere_step_deg))
    if plot is not None:
        from antennas.array.plot import plot_design

        plot_design(design, design.pattern(azimuth_deg, elevation_deg, fine=True), data, Path(plot))
    return data


def summary(design: Design, azimuth_deg: float | None = None, elevation_deg: float | None = None) -> dict[str, Any]:
    array, beam = design.array, design.beam
    fine = design.pattern(azimuth_deg, elevation_deg, fine=True)
    ring, front = fine.horizontal, fine.verticals[0]
    assert ring is not None and ring.elevation_deg is not None
    level_deg = ring.elevation_deg
    distribution_db, compensation_db = design.feeding_losses_db()
    cuts = design.pattern(azimuth_deg, elevation_deg)
    upright, back = cuts.verticals
    return {
        **cuts.summary(),
        "tilt_deg": beam.elevation_deg,
        "max_azimuth_deg": beam.azimuth_deg,
        "horizontal_beamwidth_deg": ring.beamwidth_deg,
        "vertical_beamwidth_deg": front.beamwidth_deg,
        "front_to_back_db": ring.front_to_back_db,
        "vertical_azimuth_deg": upright.azimuth_deg,
        "vertical_db": upright.level_db - upright.peak_db,
        "vertical_back_db": back.level_db - upright.peak_db,
        "vertical_peak_db": upright.peak_db,
        "horizontal_elevation_deg": level_deg,
        "horizontal_range_db": float(np.ptp(ring.level_db)),
        "directivity_dbi": beam.directivity_dbi,
        "summed_gain_dbi": design.summed_gain_dbi,
        "distribution_loss_db": distribution_db,
        "compensation_loss_db": compensation_db,
        "feed_power_w": design.feed_power_w,
        "max_erp_dbw": design.peak_erp_dbw(),
        "size_m": array.size_m,
        "far_field_m": array.far_field_m,
        "horizontal_nulls": _nulls(ring, "azimuth_deg", lambda at_deg: design.level_db(at_deg, level_deg)),
        "vertical_nulls": _nulls(front, "elevation_deg", lambda at_deg: design.level_db(front.azimuth_deg, at_deg)),
        "elements": [
            {
                "face": each.face,
                "bay": each.bay,
                "position_m": each.position_m,
                **vars(each.aim),
                "power": share,
                "phase_deg": each.phase_deg,
            }
            for each, share in zip(array.elements, array.shares.tolist(), strict=True)
        ],
    }


def _nulls(cut: Cut, key: str, level_db: Callable[[Floats], Floats]) -> list[dict[str, float]]:
    """Each is closed in on, as a true null is far deeper than its nearest sample."""
    turns, count = (3 if key == "azimuth_deg" else 1), len(cut.angle_deg)
    dips = _dips(np.tile(cut.level_db, turns).tolist())
    angle_deg = cut.angle_deg[dips[dips // count == turns // 2] % count]
    offsets = floats(sorted(np.linspace(-1, 1, 21), key=abs)) * (cut.angle_deg[1] - cut.angle_deg[0])
    for zoom in 0.1 ** np.arange(4):
        angle_deg = angle_deg + zoom * offsets[level_db(angle_deg[:, None] + zoom * offsets).argmin(axis=1)]
    shown_deg = angle_deg.round(3) % 360 if turns > 1 else angle_deg.round(3)
    return [
        {key: at, "level_db": db}
        for at, db in sorted(zip(shown_deg.tolist(), level_db(angle_deg).tolist(), strict=True))
    ]


def _dips(level_db: list[float]) -> Ints:
    """The middle of each. Importing scipy's peak finder would take longer than the rest of the command."""
    dips, top_db, first, last = [], level_db[0], 0, 0
    for place, here_db in enumerate(level_db):
        low_db = level_db[first]
        deep = top_db - low_db >= _NULL_DEPTH_DB
        if here_db >= (low_db + _NULL_DEPTH_DB if deep else top_db):
            dips += [(first + last) // 2] if deep else []
            top_db, first, last = here_db, place, place
        elif here_db <= low_db:
            first, last = first if here_db == low_db else place, place
    return np.array(dips, int)


def _sphere_table(design: Design, elevation_step_deg: float) -> str:
    sphere, erp_dbw = design.sphere(1.0, elevation_step_deg), design.peak_erp_dbw()
    rows, across = sphere.level_db.shape
    columns: dict[str, Any] = {
        "azimuth_deg": fixed(sphere.azimuth_deg, 0) * rows,
        "elevation_deg": [cell for cell in fixed(sphere.elevation_deg, 3) for _ in range(across)],
        "gain_dbi": fixed(sphere.level_db.ravel() + design.gain_dbi, 3),
    }
    if erp_dbw is not None:
        columns["erp_dbw"] = fixed(sphere.level_db.ravel() + erp_dbw, 3)
    return csv_table(columns)


def describe_array(data: dict[str, Any]) -> str:
    faces, bays = (len({each[key] for each in data["elements"]}) for key in ("face", "bay"))
    below = [each for each in reversed(data["vertical_nulls"]) if each["elevation_deg"] < data["tilt_deg"]]
    deepest = sorted(data["horizontal_nulls"], key=lambda each: round(each["level_db"], 1))
    rows = {
        "Name": data["name"],
        "Elements": f"{len(data['elements'])} (faces: {faces}, bays: {bays})",
        **figures(data),
        "Directivity": f"{data['directivity_dbi']:z.2f} dBi",
        "Distribution loss": f"{data['distribution_loss_db']:z.2f} dB",
        "Compensation loss": f"{data['compensation_loss_db']:z.2f} dB",
        "Far field from": f"{math.ceil(data['far_field_m']):,} m",
        "Nulls below the beam": _in_words(below, "elevation_deg"),
        "Deepest in azimuth": _in_words(deepest, "azimuth_deg"),
    }
    return "\n".join(aligned(rows))


def _in_words(nulls: list[dict[str, float]], key: str) -> str:
    depths = ("zero" if each["level_db"] <= FLOOR_DB else f"{each['level_db']:.1f} dB" for each in nulls)
    return ", ".join(
        f"{each[key]:z.1f}° ({depth})" for each, depth in zip(nulls[:_NULLS_IN_WORDS], depths, strict=False)
    )
