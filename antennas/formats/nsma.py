"""NSMA WG16.99.050 and TIA-804: `KEYWRD:,value` records, and cuts by frequency and polarisation."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from antennas.cut import VerticalCut
from antennas.formats.reading import Line, PatternReading, Plane, Rows, first_number
from antennas.formats.writing import Writing, known_span_deg
from antennas.pattern import Pattern
from core.arrays import Floats
from core.errors import quoted
from core.link import DIPOLE_GAIN_DBI
from core.settings.site import PatternValues

_RECORD = re.compile(r"([A-Za-z][A-Za-z0-9]{5})\s*:\s*,?(.*)")
_PLANES: dict[str, Plane] = {"H": "horizontal", "AZ": "horizontal", "V": "vertical", "EL": "vertical"}
_CLOCKWISE = "Azimuth runs clockwise and elevation is positive up"


@dataclass
class _Block:
    line: int
    frequency_hz: float
    plane: Plane | None
    polarisation: str = ""
    count: float | None = None
    body: list[Line] = field(default_factory=list)

    @property
    def is_copolar(self) -> bool:
        return len(set(self.polarisation.split("/"))) == 1


def recognises(lines: list[Line]) -> bool:
    return any(re.match(r"(REVNUM|ANTMAN|GUNITS|PATCUT)\s*:", text, re.I) for _, text in lines[:100])


def read(reading: PatternReading) -> Pattern:
    header, cuts = _records(reading)
    if not cuts:
        raise reading.error("has no PATCUT record, and so no pattern. Check that the file is whole")
    if "ENDFIL" not in header:
        if len(cuts[-1].body) < (cuts[-1].count or np.inf) or len(cuts) < (first_number(header.get("NUMCUT", "")) or 0):
            raise reading.error("ends early, without ENDFIL. Check that the file is whole")
        reading.warn("has no ENDFIL. Check that the file is whole")
    frequency_hz = reading.frequency_hz(list(dict.fromkeys(cut.frequency_hz for cut in cuts)))
    chosen = _copolar(reading, [cut for cut in cuts if cut.frequency_hz == frequency_hz])
    gain_unit, _, unit = header.get("GUNITS", "").upper().replace(" ", "").partition("/")
    if gain_unit not in ("DBI", "DBD", "") or unit not in ("DBR", "DBI", "DBD", "LIN", ""):
        raise reading.error(f"GUNITS is {quoted(header.get('GUNITS', ''))}. Write such as DBI/DBR or DBD/LIN")
    envelope = "envelope" in header.get("PATTYP", "").lower()
    if envelope:
        reading.warn("is an envelope: a mask that the antenna stays under, not its pattern")
    rows = {plane: _rows(reading, cut, plane, unit, envelope) for plane, cut in chosen.items()}
    gain_db = first_number(header.get("MDGAIN", ""))
    if gain_db is not None and not gain_unit:
        gain_db = None
        if reading.options.gain_dbi is None:
            reading.warn("GUNITS does not say whether MDGAIN is dBi or dBd, so it was not used. Give --gain-dbi")
    gain_dbi = None if gain_db is None else gain_db + (DIPOLE_GAIN_DBI if gain_unit == "DBD" else 0)
    if unit in ("DBI", "DBD"):
        # The cuts give the gain at their own frequency, and MDGAIN only that at mid-band.
        top_db = max(float(each.value.max()) for each in rows.values())
        gain_dbi = top_db + (DIPOLE_GAIN_DBI if unit == "DBD" else 0)
        rows = {plane: replace(each, value=each.value - top_db) for plane, each in rows.items()}
    ring = None
    if flat := rows.get("horizontal"):
        ring = reading.horizontal(flat, gaps_are="meant" if np.ptp(flat.angle) >= 359 else "wrong")
        lopsided = np.nanmax(np.abs(ring.field(ring.angle_deg) - ring.field(-ring.angle_deg))) > 0.05
        if lopsided and reading.options.mirror is None and _CLOCKWISE not in header.get("COMNT1", ""):
            reading.warn(
                "the pattern is not symmetrical, and readers of this format disagree on the sense of azimuth."
                " It was taken as clockwise. Settle it with --mirror or --no-mirror"
            )
    return Pattern(
        ring,
        tuple(reading.verticals(rows["vertical"], "elevation")) if "vertical" in rows else (),
        reading.gain_dbi(gain_dbi),
        frequency_hz or None,
        " ".join(filter(None, (header.get("ANTMAN"), header.get("MODNUM")))),
        next(iter(chosen.values())).polarisation.split("/")[0] or None,
    )


def write(writing: Writing) -> str:
    pattern, ring = writing.pattern, writing.horizontal()
    azimuth_deg = np.arange(-179.0, 181)
    cuts = {"H": (azimuth_deg, ring.at(azimuth_deg) - writing.reference_db(ring.peak_db))}
    if pattern.front:
        cuts["V"] = _vertical_plane(writing, pattern.front)
    missing = [
        name for name, value in (("gain", pattern.gain_dbi), ("frequency", pattern.frequency_hz)) if value is None
    ]
    if missing:
        writing.warn(
            f"left the {' and the '.join(missing)} empty. `aerolobe pattern` takes --gain-dbi and --frequency-mhz"
        )
    frequency = f"{pattern.frequency_hz / 1e6:.10g}" if pattern.frequency_hz else ""
    figures = {
        "MDGAIN": pattern.gain_dbi,
        "AZWIDT": ring.beamwidth_deg or 360,
        "ELWIDT": pattern.front.beamwidth_deg if pattern.front else None,
        "FRTOBA": ring.front_to_back_db,
        "ELTILT": None if pattern.tilt_deg is None else -pattern.tilt_deg,
    }
    records = {
        "REVNUM": "NSMA WG16.99.050",
        "COMNT1": _CLOCKWISE,
        "ANTMAN": "",
        "MODNUM": writing.title(),
        "LOWFRQ": frequency,
        "HGHFRQ": frequency,
        "GUNITS": "DBI/DBR",
        **{key: "" if value is None else f"{value:z.2f}" for key, value in figures.items()},
        "PATTYP": "typical",
        "NOFREQ": "1",
        "PATFRE": frequency,
        "NUMCUT": str(len(cuts)),
    }
    lines = [f"{key}:,{value}" for key, value in records.items()]
    polarisation = f"{pattern.polarisation}/{pattern.polarisation}" if pattern.polarisation in ("H", "V") else ""
    for name, (angle_deg, level_db) in cuts.items():
        lines += [f"PATCUT:,{name}", f"POLARI:,{polarisation}", f"NUPOIN:,{len(angle_deg)}"]
        lines.append(f"FSTLST:,{angle_deg[0]:zg},{angle_deg[-1]:zg}")
        lines += [f"{angle:zg},{level:z.3f}," for angle, level in zip(angle_deg, level_db, strict=True)]
    return "\r\n".join([*lines, "ENDFIL:,EOF", ""])


def _vertical_plane(writing: Writing, front: VerticalCut) -> tuple[Floats, Floats]:
    """The whole circle if the pattern has it, or else the known part of the front."""
    back = writing.pattern.back
    if not (back and back.is_whole and front.is_whole):
        writing.kept(front)
        angle_deg = known_span_deg(front)
        return angle_deg, writing.known(front, angle_deg) - writing.reference_db(front.peak_db)
    north, south = writing.north_and_south()
    behind_deg = south.angle_deg[np.abs(south.angle_deg) < 90]
    angle_deg = np.concatenate([north.angle_deg, np.where(behind_deg < 0, -180, 180) - behind_deg])
    order = np.argsort(angle_deg)
    return angle_deg[order], np.concatenate([north.level_db, south.at(behind_deg)])[order]


def _records(reading: PatternReading) -> tuple[dict[str, str], list[_Block]]:
    header: dict[str, str] = {}
    cuts: list[_Block] = []
    for number, line in reading.lines():
        text = line.partition("!")[0].strip()
        if match := _RECORD.fullmatch(text):
            key, value = match[1].upper(), match[2].strip(", \t")
            header[key] = value
            if key == "PATCUT":
                frequency_mhz = max(first_number(header.get("PATFRE", "")) or 0, 0)
                cuts.append(_Block(number, frequency_mhz * 1e6, _PLANES.get(value.upper())))
            elif key == "POLARI" and cuts:
                cuts[-1].polarisation = value.upper().replace(" ", "")
            elif key == "NUPOIN" and cuts:
                cuts[-1].count = first_number(value)
        elif text.strip(",") and cuts and "ENDFIL" not in header:
            if text.upper().startswith("ENDFIL"):
                header["ENDFIL"] = ""
            else:
                cuts[-1].body.append((number, text))
    return header, cuts


def _copolar(reading: PatternReading, cuts: list[_Block]) -> dict[Plane, _Block]:
    usable = [cut for cut in cuts if cut.plane and cut.is_copolar]
    held = list(dict.fromkeys(cut.polarisation.split("/")[0] for cut in usable))
    if not usable:
        raise reading.error("has no co-polar cut whose PATCUT is H, V, AZ or EL. Export those", cuts[0].line)
    wanted = reading.options.polarisation or held[0]
    if wanted not in held and held != [""]:
        raise reading.error(f"has cuts for {' and '.join(map(quoted, held))}, not {wanted}. Change --polarisation")
    chosen: dict[Plane, _Block] = {}
    for cut in sorted(usable, key=lambda cut: not cut.polarisation.startswith(wanted)):
        chosen.setdefault(cut.plane or "horizontal", cut)
    if len(held) > 1 and len(usable) > len(chosen) and not reading.options.polarisation:
        reading.warn(f"has cuts for several polarisations, and {quoted(wanted)} was read. Choose with --polarisation")
    return chosen


def _rows(reading: PatternReading, cut: _Block, plane: Plane, unit: str, envelope: bool) -> Rows:
    width = 3 if cut.body and len(cut.body[0][1].strip(", ").split(",")) == 3 else 2
    rows = reading.rows(cut.body, f"the cut at line {cut.line}", commas_part=True, width=width)
    if cut.count is not None and cut.count != len(rows.angle):
        reading.warn(
            f"the cut at line {cut.line} should have {cut.count:g} rows, but has {len(rows.angle)}, which were read."
            " Check it, and correct NUPOIN"
        )
    declared: PatternValues | None = "field" if unit == "LIN" else "db" if unit else None
    rows = reading.in_db(rows, plane, declared, relative=unit not in ("DBI", "DBD"))
    if envelope:  # A mask lists both levels of a step.
        rows = rows.take(np.argsort(-rows.value, kind="stable"))
        rows = rows.take(np.unique(rows.angle, return_index=True)[1])
    return rows
