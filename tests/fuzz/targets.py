"""Each parser with some good inputs to start from. Whatever the bytes, it returns or raises InputError."""

import json
import re
import struct
import tempfile
import zlib
from collections import defaultdict
from contextlib import suppress
from functools import partial, reduce
from importlib import resources
from operator import xor
from pathlib import Path

import numpy as np

from antennas import formats, licence
from antennas.cut import HorizontalCut, VerticalCut
from antennas.pattern import Pattern
from core.budget import combine, read_budget
from core.errors import InputError
from core.flightfile.journal import MARK, journal_path
from core.flightfile.summary import flight_summary, summary_lines
from core.installed import read_installed
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.io.tables.writer import json_text
from core.settings.model import read_settings
from core.settings.site import LicenceOptions, Site
from core.settings.system import System
from drivers.gnss.epochs import EpochAssembler
from drivers.gnss.nmea import read_nmea
from drivers.gnss.sentences import Framer
from monitoring.hf import databank, exchange, tables
from monitoring.network.path_file import read_path_file
from monitoring.network.settings import Network
from postprocess.importing.logs import read_levels, read_track
from postprocess.importing.options import ImportOptions
from postprocess.job.file import read_job, write_job
from postprocess.job.sources import options_of
from tests.antennas.test_licence import notice, notices
from tests.core.flightfile.test_journal import record
from tests.monitoring.hf.test_formats import BANK, RECORD
from tests.postprocess.importing import test_import_autopilots as autopilots
from tests.postprocess.importing.test_import_tracks import GPX, POS

OPTIONS = ImportOptions(spelling=Spelling("Europe/Madrid"), height_reference="msl", frequency_hz=1e8)
NMEA = """$GNRMC,235959.90,A,5201.08,N,00503.79,E,86.05,126.46,311216,,,R,V*00
$GNGGA,235959.90,5201.08,N,00503.79,E,4,12,0.6,127.790,M,43.5,M,1.0,0000*00
$GNGST,235959.90,8,0.012,0.010,30,0.010,0.010,0.020*00
$GNGNS,235960.00,5201.09,N,00503.80,E,RR,12,0.6,127.8,43.5,1.0,0000*00
$GPVTG,126.4,T,,M,86.0,N,159.3,K,R*00
$GPHDT,120.0,T*00
$PASHR,235960.00,120.0,T,1.0,2.0,0.0,0.1,0.1,0.1,2,1*00
$GPZDA,000000.00,01,01,2017,00,00*00
"""
LOGS = [
    "time_utc,lat,lon,height_m,level_dbm\n2026-05-12T10:15:00.1Z,52.1,5.1,90,-11.5\n2026-05-12 10:15:01,52,5,91,-inf\n",
    "time,lat,lon,alt,yaw,quality,level,freq_mhz,pol\n1778580900.5,52.1,5.1,90,3,4,-11.5,100,H\n",
    "Log 1\n\nDate;Time (UTC+2);Lat;Lon (W);Alt;Level\n;;;;ft;dBµV\n12.05.2026;10:15:00,5;52°0'36\"N;3,5;1.200;4,5\n",
]
RTL_POWER = "".join(f"2026-05-12, 10:15:0{n}, 99800000, 100200000, 100000, 9, -1, -2, -3, -4, -4\n" for n in range(3))
PROFILE = """Tx LAT:,50\nTx LON:,5\nRx LAT:,50.01\nRx LON:,5\nFirst Point TX or RX:,T
{Begin of Profile}\nNumber of Points:,3\n0,100,2,10,4\n0.5,120,2,10,4\n1.1,90,2,10,4\n{End of Profile}
{Begin of Measurements}\n100,60,,7,1,,,,,,,,30,,50\n{End of Measurements}\n"""
RING = {"frequency_hz": 1e8, "elevation_deg": 0, "azimuth_deg": [0, 120, 240], "erp_dbw": [40, 30, None]}
CUT = {"frequency_hz": 1e8, "azimuth_deg": 0, "elevation_deg": [-5, 0, 5], "erp_dbw": [30, 40, 30], "tilt_deg": 0}
RESULTS = {"format": "aerolobe-results", "format_version": 1, "horizontal": [RING], "vertical": [CUT]}
BETWEEN_RECORDS = b"\n--\n"


def named(data):
    return InputFile("fuzzed", data)


def any_of(*readers):
    """One reader's refusal does not spare the next."""

    def read(data):
        refusals = []
        for reader in readers:
            try:
                reader(named(data))
            except InputError as error:
                refusals.append(error)
        if len(refusals) == len(readers):
            raise refusals[0]

    return read


def nmea(data):
    """Checksums are mended, or no changed field would be read. Pieces must frame as the whole does."""
    data = re.sub(rb"\$([^$*]*)\*00", lambda found: b"$%s*%02X" % (found[1], reduce(xor, found[1], 0)), data)
    framer, live, size = Framer(), EpochAssembler(), 1 + len(data) % 40
    pieces = [data[start : start + size] for start in range(0, len(data), size)]
    framed = [sentence[:2] for piece in pieces for sentence in framer.feed(piece)]
    assert framed == [sentence[:2] for sentence in Framer().feed(data)]
    for arrival_s, piece in enumerate(pieces):
        live.feed(piece, arrival_s)
        live.take_live()
    fixes = read_nmea(named(data)).fixes
    assert (np.abs(fixes.latitude_deg) <= 90).all() and (np.abs(fixes.longitude_deg) <= 180).all()


def journal(data):
    """Records are framed here with their checksums, but those of kind `!` go in as they are."""

    def framed(part):
        checked = struct.pack("<cI", part[:1], len(part) - 1) + part[1:]
        return part if part[:1] == b"!" else MARK + struct.pack("<I", zlib.crc32(checked)) + checked

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "f.h5.journal"
        path.write_bytes(b"".join(map(framed, filter(None, data.split(BETWEEN_RECORDS)))))
        summary = flight_summary(path)
    json_text(summary), "".join(summary_lines(summary)).encode()


def journal_seeds():
    with tempfile.TemporaryDirectory() as folder:
        records = journal_path(record(Path(folder) / "f.h5", close=True)).read_bytes().split(MARK)[1:]
    first = {each[4:5]: each[4:5] + each[9:] for each in reversed(records)}
    first[b"L"] = first[b"L"][: 1 + len(first[b"L"]) // 50]
    return [BETWEEN_RECORDS.join(first.values())]


def pattern(data):
    json_text(formats.read_pattern(named(data)).summary())


def pattern_seeds():
    ring = HorizontalCut(np.arange(0.0, 360, 90), np.array([0.0, -3, -20, -4]))
    cut = VerticalCut(np.arange(-90.0, 91, 45), np.array([-30.0, -6, 0, -9, -30]))
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("msi", "pat", "az", "ant", "adf", "csv"):
            formats.write_pattern(Pattern(ring, (cut,), 8.0, 1e8), Path(folder) / f"p.{ending}", fill="interpolate")
        return [path.read_bytes() for path in sorted(Path(folder).iterdir())] + ["0 1\n120 0.5\n240 0.3\n"]


def limits(data):
    options = LicenceOptions()
    kind, entries = licence.read_entries(named(data), options, default_max_dbw=40.0)
    for entry in entries[:3]:
        licence.limits_of("fuzzed", kind, entry, options)


def job(data):
    """What is read is written back as the same job."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "job.toml").write_bytes(data)
        options_of(read := read_job(path))
        write_job(read, path)
        assert read_job(path).exclusion == read.exclusion


def settings_seeds():
    folders = [resources.files(name) for name in ("hardware_sim.example", "monitoring.network")]
    files = sorted((each for folder in folders for each in folder.iterdir() if each.name.endswith(".toml")), key=str)
    return [re.sub(r"\s*#.*", "", each.read_text("utf-8")) for each in files]


track, levels = partial(read_track, options=OPTIONS), partial(read_levels, options=OPTIONS)
TARGETS = {
    "nmea": (nmea, lambda: [NMEA]),
    "journal": (journal, journal_seeds),
    "tables": (any_of(track, levels), lambda: LOGS),
    "logs": (any_of(track, levels), lambda: [POS, GPX, RTL_POWER]),
    "autopilots": (
        any_of(track),
        lambda: [autopilots.px4_log(), autopilots.dataflash(*autopilots.ardupilot_messages())],
    ),
    "patterns": (pattern, pattern_seeds),
    "results": (pattern, lambda: [json.dumps(RESULTS)]),
    "licences": (
        limits,
        lambda: [notices(notice()).encode("cp1251"), "azimuth,erp_h_kw,attenuation_v\n0,1,2\n9,2,0\n"],
    ),
    "installed": (
        any_of(lambda source: [each.at([0, 45, 200], 5) for each in read_installed(source)]),
        lambda: [
            "azimuth_deg,elevation_deg,gain_db,u95_db,frequency_mhz\n0,0,1,,98\n40,0,-2,1,98\n0,10,1,1,98\n40,10,,1,98\n"
        ],
    ),
    "budget": (
        any_of(lambda source: combine(read_budget(source))),
        lambda: ["source,value,unit,distribution,sensitivity,dof\na,1.5,dB,normal,1,9\nb,±2%,%,uniform,-2,\n"],
    ),
    "hf": (
        any_of(
            lambda source: tables.add_table(defaultdict(tables.Rows), source, Spelling("UTC"), None),
            lambda source: exchange.add_exchange(defaultdict(tables.Rows), source),
            lambda source: databank.read_data_bank(source).to_csv(),
        ),
        lambda: [RECORD, BANK, "date,hour_utc,value,qualifier,circuit\n2026-03-01,0,5,E,a\n2026-03-02,13:00,D7S,,b\n"],
    ),
    "job": (job, lambda: [(Path(__file__).parents[1] / "compatibility" / "job-1" / "job.toml").read_text("utf-8")]),
    "profile": (any_of(read_path_file), lambda: [PROFILE]),
    "settings": (any_of(*(partial(read_settings, model) for model in (Site, System, Network))), settings_seeds),
}


def seeds(name):
    return [each.encode() if isinstance(each, str) else each for each in TARGETS[name][1]()]


def survive(name, data):
    with suppress(InputError):
        TARGETS[name][0](data)
