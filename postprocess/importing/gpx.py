"""GPX 1.0 and 1.1 tracks."""

import logging
import math
import re
from xml.parsers import expat

import numpy as np

from core.arrays import Floats
from core.errors import InputError, quoted
from core.flight import Fixes, Quality
from core.io.files import InputFile
from core.io.tables.cells import Spelling, parse_number
from core.io.tables.text import decode
from core.io.tables.times import CellError, parse_times_s
from postprocess.importing.options import ImportOptions

log = logging.getLogger("aerolobe")

_DETAILS = {
    "sat": "satellites",
    "hdop": "hdop",
    "ageofdgpsdata": "correction_age_s",
    "speed": "speed_m_s",
    "course": "course_deg",
}
_KEPT = {"time", "ele", "geoidheight", "fix", *_DETAILS}
# The last four are RTKLIB's additions.
_QUALITIES = {
    "none": Quality.NO_FIX,
    "2d": Quality.NO_FIX,
    "3d": Quality.AUTONOMOUS,
    "dgps": Quality.DIFFERENTIAL,
    "pps": Quality.PPS,
    "fix": Quality.RTK_FIXED,
    "float": Quality.RTK_FLOAT,
    "sbas": Quality.SBAS,
    "ppp": Quality.DIFFERENTIAL,
}


def looks_like_xml(head: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!|(\w+:)?gpx\b)", head))


class _Points:
    """Each track point's texts by name, gathered as the XML streams past."""

    def __init__(self, source: InputFile) -> None:
        self.name = source.name
        self.points: list[dict[str, str]] = []
        self.lines: list[int] = []
        self._root = ""
        self._inside = False
        self._text: list[str] = []
        text = decode(source)
        self._blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        try:
            self._parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.name}, line {error.lineno + self._blank_lines}: the XML is damaged or truncated"
                f" ({expat.ErrorString(error.code)}). Copy or export it again."
            ) from error

    def _refuse_doctype(self, *declaration: object) -> None:
        # Without one there are no entities, so nothing can swell or name another file.
        raise InputError(f"{self.name}: has a DOCTYPE, which GPX never needs and which is not read. Delete it.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._text.clear()
        self._root = self._root or tag
        if self._root != "gpx":
            raise InputError(f"{self.name}: this is XML of kind {quoted(tag)}, not GPX. Export the track as GPX.")
        if tag == "trkpt":
            self._inside = True
            self.points.append({key: attributes.get(key, "") for key in ("lat", "lon")})
            self.lines.append(self._parser.CurrentLineNumber + self._blank_lines)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "trkpt":
            self._inside = False
        elif self._inside and tag in _KEPT:
            self.points[-1].setdefault(tag, "".join(self._text).strip())

    def texts(self, key: str) -> list[str]:
        return [point.get(key, "") for point in self.points]

    def error(self, row: int, key: str, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[row]}: {key} {quoted(self.points[row][key])} {problem}.")

    def numbers(self, key: str, most: float = 1e9) -> Floats:
        values = np.full(len(self.points), np.nan)
        for row, text in enumerate(self.texts(key)):
            try:
                values[row] = parse_number(text, "comma" if "," in text else "point") if text else math.nan
            except ValueError:
                raise self.error(row, key, "is not a number. Correct it") from None
            if abs(values[row]) > most:
                raise self.error(row, key, f"is beyond {most:g}. Correct it")
        return values


def read_gpx(source: InputFile, options: ImportOptions) -> Fixes:
    found = _Points(source)
    if not any(found.texts("time")):
        raise InputError(
            f"{source.name}: has no track point with a time, so it is a route or a plan. Export the track as flown."
        )
    try:
        time_s = parse_times_s(found.texts("time"), Spelling("UTC"))  # The format allows no other zone unmarked.
    except CellError as error:
        raise found.error(error.row, "time", str(error)) from None
    if untimed := int(np.isnan(time_s).sum()):
        log.warning("%s: %d track points have no time, and were left out.", source.name, untimed)
    height_m, separation_m = found.numbers("ele"), found.numbers("geoidheight")
    reference = options.height_reference or "msl"
    heights_m = {f"height_{reference}_m": height_m}
    if reference == "msl":
        # Loggers write 0 for a separation that they do not know.
        heights_m["height_ellipsoid_m"] = height_m + (separation_m if np.nan_to_num(separation_m).any() else np.nan)
    fixes = Fixes.of(
        time_s=time_s,
        latitude_deg=found.numbers("lat", 90),
        longitude_deg=found.numbers("lon", 180),
        quality=[_QUALITIES.get(text.lower(), Quality.UNKNOWN) for text in found.texts("fix")],
        **heights_m,
        **{name: found.numbers(key) for key, name in _DETAILS.items()},
    )
    return fixes.take(fixes.quality != Quality.NO_FIX)
