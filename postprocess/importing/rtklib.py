"""RTKLIB solutions (.pos), in each of their time and position forms."""

import logging
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Bools, Floats, floats
from core.errors import InputError, quoted
from core.flight import Fixes, Quality
from core.geometry import LocalFrame, wrap_360_deg
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.io.tables.text import decode
from core.io.tables.times import CellError, parse_times_s
from postprocess.importing.gps_time import WEEK_S, gps_to_utc_s, week_time_s
from postprocess.importing.options import ImportOptions

log = logging.getLogger("aerolobe")

Form = Literal["degrees", "dms", "ecef", "baseline"]

_HEADING = re.compile(r"^%[ \t]*(GPST|UTC|JST)\b(.*(?:latitude|x-ecef|e-baseline).*)$", re.M)
_BARE_ROW = re.compile(
    r"\s*(?:\d{4}/\d\d/\d\d +\d\d:\d\d:[\d.]+|\d{3,4} +\d{1,6}(?:\.\d+)?)"
    r"(?:(?: +-?\d+\.\d+){3}|(?: +-?\d+ +\d\d +\d\d\.\d+){2} +-?\d+\.\d+) +\d +\d+(?: +-?\d+\.\d+){8}"
)
_FORMS: dict[str, Form] = {"latitude(d'": "dms", "x-ecef": "ecef", "e-baseline": "baseline", "latitude": "degrees"}
_SEPARATORS = str.maketrans(",;", "  ")
# By Q: none, fix, float, SBAS, DGPS, single, PPP, dead reckoning. GGA has no code for PPP.
_QUALITIES = np.array(
    [
        Quality.NO_FIX,
        Quality.RTK_FIXED,
        Quality.RTK_FLOAT,
        Quality.SBAS,
        Quality.DIFFERENTIAL,
        Quality.AUTONOMOUS,
        Quality.DIFFERENTIAL,
        Quality.DEAD_RECKONING,
    ]
)
_JST_AHEAD_S = 9 * 3600.0


def looks_like_rtklib(head: str) -> bool:
    return bool(_HEADING.search(head) or _BARE_ROW.match(head) or re.match(r"\s*% *program *: *RTK", head))


@dataclass(frozen=True)
class _Rows:
    """Each solution's fields as text. The time takes two."""

    name: str
    lines: list[int]
    fields: list[list[str]]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[row]}: {problem}. Correct it, or delete the line.")

    def refuse(self, wrong: Bools, problem: str) -> None:
        if wrong.any():
            raise self.error(int(wrong.argmax()), problem)

    def numbers(self, first: int, end: int | None = None) -> Floats:
        values = np.empty((len(self.fields), len(self.fields[0][first:end])))
        for row, fields in enumerate(self.fields):
            try:
                values[row] = list(map(float, fields[first:end]))
            except ValueError as error:
                raise self.error(row, f"{str(error).rsplit(': ', 1)[-1][:40]} is not a number") from None
        return values


def read_rtklib(source: InputFile, options: ImportOptions) -> Fixes:
    text = decode(source)
    rows = _rows(source.name, text)
    headings = {(match[1], "".join(match[2].split())) for match in _HEADING.finditer(text)}
    if len(headings) > 1:
        raise InputError(f"{source.name}: joins solutions of different forms. Give each as its own --track.")
    if headings:
        scale, names = headings.pop()
        form = next(each for word, each in _FORMS.items() if word in names)
    else:
        scale, form = "GPST", _bare_form(rows.fields[0])
        log.warning(
            "%s: has no header, so its times are taken as GPS time, RTKLIB's default."
            " If they are not, write the solution again with its header.",
            source.name,
        )
    width = 7 if form == "dms" else 3
    if len(rows.fields[0]) < 2 + width + 8:
        raise rows.error(0, "a solution needs a time, a position, Q, ns and six standard deviations")
    values = rows.numbers(2)
    # After the standard deviations come age, ratio and any velocity.
    place, counts, sigmas_m, rest = np.hsplit(values, [width, width + 2, width + 8])
    q, satellites = counts.T
    rows.refuse(~np.isin(q, range(len(_QUALITIES))), "Q should be 0 to 7")
    latitude_deg, longitude_deg, height_m = _geodetic(place, form, text, source.name)
    rows.refuse(~((np.abs(latitude_deg) <= 90) & (np.abs(longitude_deg) <= 180)), "this is not a place on Earth")
    up = _up(latitude_deg, longitude_deg) if form == "ecef" else floats([[0.0, 0.0, 1.0]])
    vertical_m2 = _variance_along_m2(sigmas_m, up)
    columns = {
        "time_s": _times_s(rows, scale),
        "latitude_deg": latitude_deg,
        "longitude_deg": longitude_deg,
        f"height_{_reference(text, form, options, source.name)}_m": height_m,
        "quality": _QUALITIES[q.astype(int)],
        "satellites": satellites,
        "sigma_horizontal_m": np.sqrt(np.maximum((sigmas_m[:, :3] ** 2).sum(axis=1) - vertical_m2, 0)),
        "sigma_vertical_m": np.sqrt(vertical_m2),
    }
    if rest.shape[1]:
        columns["correction_age_s"] = np.where(np.isin(q, (1, 2, 4)), rest[:, 0], np.nan)
    if rest.shape[1] >= 5 and form in ("degrees", "dms"):
        north_m_s, east_m_s = rest[:, 2], rest[:, 3]
        # Zeros stand for a velocity that was not estimated.
        speed_m_s = np.where(rest[:, 2:5].any(axis=1), np.hypot(north_m_s, east_m_s), np.nan)
        columns["speed_m_s"] = speed_m_s
        columns["course_deg"] = np.where(
            speed_m_s > 0, wrap_360_deg(np.degrees(np.arctan2(east_m_s, north_m_s))), np.nan
        )
    return Fixes.of(**columns).take(q > 0)


def _rows(name: str, text: str) -> _Rows:
    rows = _Rows(name, [], [])
    for number, line in enumerate(text.translate(_SEPARATORS).split("\n"), start=1):
        fields = line.split()
        if not fields or fields[0][0] in "%#":
            continue
        rows.lines.append(number)
        rows.fields.append(fields)
        if len(fields) != len(rows.fields[0]):
            raise rows.error(-1, f"has {len(fields)} fields, not {len(rows.fields[0])}: it is damaged or truncated")
    if not rows.lines:
        raise InputError(f"{name}: has a header but no solution. Check that RTKLIB found one, and that it is whole.")
    return rows


def _bare_form(fields: list[str]) -> Form:
    if len(fields) > 3 and "." not in fields[2] + fields[3]:
        return "dms"
    # Only an Earth-centred coordinate has seven digits, and one of the three always does.
    return "ecef" if any(re.match(r"-?\d{7}", field) for field in fields[2:5]) else "degrees"


def _times_s(rows: _Rows, scale: str) -> Floats:
    if "/" in rows.fields[0][0]:
        try:
            cells = [f"{day.replace('/', '-')} {clock}" for day, clock, *_ in rows.fields]
            time_s = parse_times_s(cells, Spelling("UTC"))
        except CellError as error:
            raise rows.error(error.row, f"{quoted(cells[error.row])} is not a date and time") from None
    else:
        week, second_s = rows.numbers(0, 2).T
        whole = (week % 1 == 0) & (week > 0) & (week < 6000) & (second_s >= 0) & (second_s <= WEEK_S)
        rows.refuse(~whole, "this is not a GPS week and its second")
        time_s = week_time_s(week, second_s)
    return gps_to_utc_s(time_s) if scale == "GPST" else time_s - _JST_AHEAD_S * (scale == "JST")


def _reference(text: str, form: Form, options: ImportOptions, name: str) -> str:
    stated = set(re.findall(r"lat/lon/height=(\w+)/(\w+)", text))
    if any(datum.lower() == "tokyo" for datum, _ in stated):
        raise InputError(f"{name}: its positions are on the Tokyo datum. Write the solution again in WGS84.")
    if len(stated) > 1:
        raise InputError(f"{name}: joins ellipsoidal and geodetic heights. Give each solution as its own --track.")
    if form in ("ecef", "baseline"):
        return "ellipsoid"
    if stated:
        return "msl" if stated.pop()[1] == "geodetic" else "ellipsoid"
    if options.height_reference is None:
        log.warning(
            "%s: its heights are taken as ellipsoidal, RTKLIB's default. If not, give --height-reference msl.", name
        )
    return options.height_reference or "ellipsoid"


def _geodetic(place: Floats, form: Form, text: str, name: str) -> tuple[Floats, Floats, Floats]:
    if form == "ecef":
        from pyproj import Transformer

        to_geodetic = Transformer.from_pipeline("+proj=pipeline +step +inv +proj=cart +ellps=WGS84")
        longitude_deg, latitude_deg, height_m = map(floats, to_geodetic.transform(*place.T.tolist()))
        return latitude_deg, longitude_deg, height_m
    if form == "baseline":
        return _base(text, name).to_geodetic(place)
    if form == "dms":
        return _from_dms_deg(place[:, :3]), _from_dms_deg(place[:, 3:6]), place[:, 6]
    return place[:, 0], place[:, 1], place[:, 2]


def _from_dms_deg(parts: Floats) -> Floats:
    # Within a degree west of Greenwich the sign stands on a zero.
    return floats(np.copysign(np.abs(parts) @ [1, 1 / 60, 1 / 3600], parts[:, 0]))


def _base(text: str, name: str) -> LocalFrame:
    lines = set(re.findall(r"^% *ref pos *:(.*)$", text, re.M))
    numbers = floats([re.findall(r"-?\d+(?:\.\d+)?", lines.pop()) if len(lines) == 1 else []])
    if numbers.size not in (3, 7):
        raise InputError(f"{name}: holds baselines, but not one 'ref pos'. Write it again as latitude and longitude.")
    latitude_deg, longitude_deg, height_m = _geodetic(numbers, "dms" if numbers.size == 7 else "degrees", text, name)
    if abs(latitude_deg[0]) > 90 or abs(longitude_deg[0]) > 180:
        raise InputError(f"{name}: 'ref pos' is not a latitude and longitude. Write the solution again.")
    return LocalFrame(latitude_deg[0], longitude_deg[0], height_m[0])


def _up(latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def _variance_along_m2(sigmas_m: Floats, direction: Floats) -> Floats:
    """RTKLIB writes xx, yy, zz, xy, yz and zx, each as the root of its size with its sign."""
    covariances_m2 = sigmas_m * np.abs(sigmas_m)
    weights = np.hstack([direction**2, 2 * direction * np.roll(direction, -1, axis=1)])
    return floats(np.maximum((covariances_m2 * weights).sum(axis=1), 0))
