"""The flight and its patterns on a globe."""

import numpy as np

from core.arrays import Floats, floats
from core.geometry import from_polar_m
from core.io.kml import Folder, Placemark, to_kml
from core.io.plot_style import FAINT, LIMIT, MEASURED, UNCORRECTED
from core.results.model import HorizontalPattern, Station
from core.settings.site import SiteAntenna
from core.track import site_frame, site_heights_m
from postprocess.analysis import Analysis
from postprocess.output.conclusions import by_channel, channel_name, conclusions, cut_name
from postprocess.output.readouts import limit_line_dbw
from postprocess.output.stations import headline, station_sentences
from postprocess.output.wording import Wording
from postprocess.selection.prepared import PreparedFlight

_RUN = "#ffd400"
_RANGE_DB, _RING_DB = 50, 10
_MOST_TRACK_POINTS = 20_000


def flight_kml(analysis: Analysis, words: Wording) -> str:
    """Heights are above sea level. Whatever has no known height above it lies on the ground."""
    flights, results = analysis.flights, analysis.results
    antenna, centre_m = flights[0].setup.site.antenna, _centre_msl_m(flights[0])
    every = sum(len(flight.track.fixes) for flight in flights) // _MOST_TRACK_POINTS + 1
    tracks, runs, summaries = list[Placemark](), list[Placemark](), iter(results.runs)
    for flight in flights:
        line = _track_line(flight, every)
        tracks.append(_line(words("kml.track", number=len(tracks) + 1), line[1:], FAINT))
        for run, summary in zip(flight.runs, summaries, strict=False):
            name = words.run(summary.run, summary.name or words(f"kind.{summary.kind}"))
            about = words("kml.run_detail", start=words.time(summary.start_utc), **vars(summary))
            about += f" {words('kml.group', group=summary.group)}" * bool(summary.group)
            about += f" {words('kml.unrecorded')}" * (not summary.recorded)
            runs.append(_line(name, line[1:, (line[0] >= run.start_s) & (line[0] <= run.end_s)], _RUN, about))
    about = words("kml.on_ground" if np.isnan(centre_m) else "kml.above_sea", height_m=centre_m)
    where = antenna.latitude_deg, antenna.longitude_deg, None if np.isnan(centre_m) else centre_m
    items: list[Placemark | Folder] = [
        Placemark(words("label.tower"), "point", *where, colour=LIMIT, description=about),
        Folder(words("kml.tracks"), tracks),
        Folder(words("label.runs"), runs),
        *(
            _patterns(each, results.station_of(each[0]), antenna, centre_m, words)
            for each in by_channel(results.horizontal)
        ),
    ]
    title = f"{words('simulated')}: {results.site.name}" if results.simulated else results.site.name
    return to_kml(Folder(title, items))


def _heights_msl_m(flight: PreparedFlight) -> Floats:
    antenna = flight.setup.site.antenna
    return site_heights_m(flight.track.fixes, antenna.model_copy(update={"height_reference": "msl"}))


def _centre_msl_m(flight: PreparedFlight) -> float:
    """The fixes tell how far the site's reference is from sea level. NaN if they do not."""
    antenna = flight.setup.site.antenna
    apart_m = _heights_msl_m(flight) - site_heights_m(flight.track.fixes, antenna)
    return antenna.height_m + float(np.nanmedian(apart_m)) if np.isfinite(apart_m).any() else np.nan


def _track_line(flight: PreparedFlight, every: int) -> Floats:
    """Rows of time, latitude, longitude and height, with a break wherever the fixes have a gap."""
    fixes = flight.track.fixes
    line = floats([fixes.time_s, fixes.latitude_deg, fixes.longitude_deg, _heights_msl_m(flight)])[:, ::every]
    gaps = np.flatnonzero(np.diff(line[0]) > every * flight.track.longest_step_s) + 1
    breaks = np.vstack([line[0, gaps], np.full((3, len(gaps)), np.nan)])
    return np.insert(line, gaps, breaks, axis=1)


def _line(name: str, place: Floats, colour: str, description: str = "") -> Placemark:
    latitude_deg, longitude_deg, height_m = place
    known_m = height_m if np.isfinite(height_m).any() else None
    return Placemark(name, "line", latitude_deg, longitude_deg, known_m, colour=colour, description=description)


def _patterns(
    patterns: list[HorizontalPattern], station: Station, antenna: SiteAntenna, centre_m: float, words: Wording
) -> Folder:
    """One channel's polar plots on one scale, each on the cone of its elevation, as wide as the circle flown."""
    first, calibrated = patterns[0], all(each.calibrated for each in patterns)
    verdict = [f"{headline(station, words)}.", *station_sentences(station, words)]
    centre_m += station.height_m - antenna.height_m
    zero_db = 0.0 if calibrated else max(each.max_erp_dbw for each in patterns)
    licence = first.licence if calibrated else []
    levels_dbw = [*(each.max_erp_dbw for each in patterns), *(row.limit_dbw for row in licence)]
    top_db = _RING_DB * np.ceil((max(levels_dbw) - zero_db) / _RING_DB)
    radius_m, unit = max(each.radius_m for each in patterns), "dBW" if calibrated else "dB"

    def curve(name: str, level_db: Floats, elevation_deg: float, colour: str, about: str = "") -> Placemark:
        out_m = radius_m * np.maximum(1 + (np.resize(level_db, 361) - top_db) / _RANGE_DB, 0)
        *where, height_m = site_frame(antenna).to_geodetic(from_polar_m(out_m, np.arange(361), elevation_deg))
        return _line(name, floats([*where, height_m - antenna.height_m + centre_m]), colour, about)

    items: list[Placemark | Folder] = []
    for each in patterns:
        about, elevation_deg = (
            "\n".join([*conclusions(each, words), *verdict]),
            each.elevation_deg * (each.path == "circle"),
        )
        curves = [
            curve(words("label.measured"), each.erp_dbw - zero_db, elevation_deg, MEASURED, about),
            curve(words("label.uncorrected"), each.uncorrected_erp_dbw - zero_db, elevation_deg, UNCORRECTED),
        ]
        items.append(Folder(cut_name(each, words), curves))
    elevation_deg = first.elevation_deg * (first.path == "circle")
    if licence:
        items.append(curve(words("label.limit"), limit_line_dbw(licence), elevation_deg, LIMIT))
    rings = [
        curve(f"{words.number(ring_db, '.0f')} {unit}", floats([ring_db]), elevation_deg, FAINT)
        for ring_db in np.arange(top_db, top_db - _RANGE_DB, -_RING_DB)
    ]
    items.append(Folder(words("kml.scale" if calibrated else "kml.scale_relative"), rings))
    return Folder(words("kml.pattern", channel=channel_name(first.frequency_hz, first.polarisation, words)), items)
