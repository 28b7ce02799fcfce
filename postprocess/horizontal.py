"""The horizontal pattern of one cut, with its uncertainty and its verdicts."""

import numpy as np

from antennas.licence import site_licence
from core.arrays import Bools
from core.link import DIPOLE_GAIN_DBI
from postprocess.cuts import Cut
from postprocess.equipment_terms import equipment_terms, stated_term
from postprocess.flight_terms import distance_term, flown_geometry, scatter_terms
from postprocess.options import AnalysisOptions
from postprocess.repeatability import Agreement, agreement
from postprocess.results import HorizontalPattern, Note
from postprocess.smoothing import AZIMUTHS_DEG, Reduced, reduce_by_azimuth, sectors
from postprocess.uncertainty import budget_table, interval_db
from postprocess.verdicts import licence_rows, overall

_FEWEST_SAMPLES_PER_DEG = 2


def horizontal_pattern(cut: Cut, options: AnalysisOptions) -> HorizontalPattern:
    points, transmitter = cut.points, cut.channel.transmitter
    reduced = reduce_by_azimuth(points.azimuth_deg, points.erp_dbw, options.smoothing)
    erp_dbw, measured = reduced.mean_db, reduced.count > 0
    geometry, agreed = flown_geometry(cut), agreement(points, points.erp_dbw)
    systems = [each.sortie.setup.system for each in cut.passes]
    terms = [
        *equipment_terms(systems, transmitter),
        distance_term(geometry),
        stated_term("reflections", systems),
        stated_term("height", systems),
        *scatter_terms(reduced, agreed),
    ]
    below_db, above_db = interval_db(terms, measured)
    low_dbw, high_dbw, budget = erp_dbw + below_db, erp_dbw + above_db, budget_table(terms, measured)
    calibrated = not any(each.sortie.doubts for each in cut.passes)
    licence = site_licence(cut.passes[0].sortie.setup, transmitter)
    rows = licence_rows(licence, erp_dbw, low_dbw, high_dbw, calibrated and cut.is_circle) if licence else []
    notes, verdict = _notes(cut, reduced, agreed), overall(rows)
    if licence and licence.unlisted().any():
        notes.append(sector_note("licence_gap", licence.unlisted()))
        verdict = "inconclusive" if verdict == "complies" else verdict
    return HorizontalPattern(
        frequency_hz=transmitter.frequency_hz,
        polarisation=cut.channel.polarisation,
        transmitter=transmitter.name,
        elevation_deg=cut.elevation_deg,
        radius_m=float(points.radius_m.mean()),
        path="circle" if cut.is_circle else "irregular",
        calibrated=calibrated,
        runs=[each.number for each in cut.passes],
        laps=float(agreed.laps[measured].mean()),
        max_erp_dbw=float(np.nanmax(erp_dbw)),
        max_azimuth_deg=int(np.nanargmax(erp_dbw)),
        azimuth_deg=AZIMUTHS_DEG,
        erp_dbw=erp_dbw,
        eirp_dbw=erp_dbw + DIPOLE_GAIN_DBI,
        low_dbw=low_dbw,
        high_dbw=high_dbw,
        spread_db=reduced.spread_db,
        count=reduced.count,
        flown_elevation_deg=geometry.elevation_deg,
        u95_db=budget["expanded_db"],
        budget=budget,
        verdict=verdict,
        licence=rows,
        notes=notes,
    )


def _notes(cut: Cut, reduced: Reduced, agreed: Agreement) -> list[Note]:
    notes, points, measured = [], cut.points, reduced.count > 0
    if not cut.is_circle:
        spans = {"range_m": points.range_m, "elevation_deg": points.elevation_deg}
        ends = {
            f"{end}_{name}": float(pick(values))
            for name, values in spans.items()
            for end, pick in (("least", np.min), ("most", np.max))
        }
        notes.append(Note("no_circle", ends))
    if not measured.all():
        notes.append(sector_note("gaps", ~measured))
    if (sparse := measured & (reduced.count < _FEWEST_SAMPLES_PER_DEG)).any():
        notes.append(Note("sparse", {"degrees": int(sparse.sum())}))
    if (agreed.laps[measured] > 1).mean() < 0.5:
        notes.append(Note("one_lap"))
    return notes


def sector_note(code: str, inside: Bools) -> Note:
    return Note(code, {"degrees": int(inside.sum()), "sectors": sectors(inside)})
