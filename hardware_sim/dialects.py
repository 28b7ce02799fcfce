"""The commands that each simulated instrument knows. They are written apart from the drivers' data, to test it.

Headers are in SCPI's short form, without the optional SENSe or a suffix of 1.
"""

from dataclasses import dataclass, field, replace

from core.version import VERSION

_SWITCH = ("ON", "OFF")
_ANALYSER_NUMBERS = {"FREQ:CENT": "frequency_hz", "FREQ:SPAN": "span_hz", "SWE:TIME": "measuring_time_s"}
_ANALYSER_WORDS = {"INIT:CONT": _SWITCH, "UNIT:POW": ("DBM", "DBUV")}


@dataclass(frozen=True)
class Dialect:
    identity: str
    """An imitation has SIMULATED as its serial number, by which the recorder knows it."""
    numbers: dict[str, str]
    """The setting behind each header that takes a number."""
    words: dict[str, tuple[str, ...]]
    """The arguments of each header that takes a word. The first is that after a reset."""
    measures: tuple[str, ...] = ()
    """Queries that measure and then answer."""
    fetches: tuple[str, ...] = ()
    """Queries that give the result of the last INIT, or else what a buffer holds."""
    needs: dict[str, str] = field(default_factory=dict)
    """Without these settings there is no level."""
    overload: tuple[str, int] | None = None
    """The query, and the bit that it sets."""
    unit: str = "DBM"
    with_density: bool = False
    no_result: str = "9.91E37"
    bandwidths_hz: tuple[float, ...] = ()


_MONITOR = Dialect(
    "Rohde&Schwarz,EB500,SIMULATED,V05.70",
    {"FREQ": "frequency_hz", "BAND": "bandwidth_hz", "MEAS:TIME": "measuring_time_s", "INP:ATT": "attenuation_db"},
    {
        "FREQ:MODE": ("CW", "FIX", "FFM", "SWE"),
        "FREQ:AFC": _SWITCH,
        "INP:ATT:AUTO": _SWITCH,
        "MEAS:MODE": ("CONT", "PER"),
        "FUNC:CONC": _SWITCH,
        "FUNC": ("FREQ:OFFS", "VOLT:AC"),
        "FORM:DATA": ("ASC", "PACK"),
        "DET": ("POS", "PAV", "RMS", "FAST"),
    },
    fetches=("DATA?", "DATA? VOLT:AC"),
    needs={"FUNC": "VOLT:AC"},
    unit="DBUV",
)
_RS_ANALYSER = Dialect(
    "Rohde&Schwarz,FSV-7,SIMULATED,3.60",
    _ANALYSER_NUMBERS | {"POW:ACH:BAND": "bandwidth_hz", "INP:ATT": "attenuation_db"},
    _ANALYSER_WORDS
    | {
        "CALC:MARK:FUNC:POW:SEL": ("ACP", "CPOW"),
        "SYST:DISP:UPD": _SWITCH,
        "INP:ATT:AUTO": _SWITCH,
        "WIND:DET": ("APE", "RMS", "AVER"),
    },
    fetches=("CALC:MARK:FUNC:POW:RES? CPOW",),
    needs={"CALC:MARK:FUNC:POW:SEL": "CPOW"},
    overload=("STAT:QUES:POW:COND?", 4),
)
_CHANNEL_POWER = {"CONF": ("SAN", "CHP")}

DIALECTS = {
    "simulator": Dialect(
        f"Aerolobe,Simulated receiver,0,{VERSION}",
        _MONITOR.numbers,
        {"DET": ("RMS", "AVER")},
        measures=("LEV?",),
        fetches=("FETC?",),
        overload=("STAT:QUES:POW:COND?", 1),
    ),
    "rs-receiver": _MONITOR,
    "rs-eb200": replace(
        _MONITOR,
        identity="ROHDE&SCHWARZ,EB200,SIMULATED,V03.10",
        numbers={header: name for header, name in _MONITOR.numbers.items() if header != "INP:ATT"},
        words=_MONITOR.words | {"INP:ATT:STAT": ("OFF", "ON")},
        bandwidths_hz=(150, 300, 600, 1500, 2400, 6e3, 9e3, 15e3, 30e3, 50e3, 120e3, 150e3),
    ),
    "rs-analyser": _RS_ANALYSER,
    "rs-handheld": replace(
        _RS_ANALYSER,
        identity="Rohde&Schwarz,FPH,SIMULATED,V2.21",
        numbers=_ANALYSER_NUMBERS | {"CALC:MARK:FUNC:CPOW:BAND": "bandwidth_hz", "INP:ATT": "attenuation_db"},
        words=_ANALYSER_WORDS
        | {"CALC:MARK:FUNC:POW:SEL": ("ACP", "CPOW"), "INP:ATT:AUTO": _SWITCH, "DET": ("APE", "RMS")},
    ),
    "keysight-x": Dialect(
        "Keysight Technologies,N9010B,SIMULATED,A.25.05",
        {
            "FREQ:CENT": "frequency_hz",
            "CHP:BAND:INT": "bandwidth_hz",
            "CHP:SWE:TIME": "measuring_time_s",
            "POW:ATT": "attenuation_db",
        },
        _ANALYSER_WORDS
        | _CHANNEL_POWER
        | {"CHP:AVER": _SWITCH, "CHP:DET": ("NORM", "AVER"), "AVER:TYPE": ("LOG", "RMS", "SCAL")},
        measures=("READ:CHP?",),
        fetches=("FETC:CHP?",),
        needs={"CONF": "CHP"},
        overload=("STAT:QUES:INT:COND?", 16),
        with_density=True,
        no_result="-999.0",
    ),
    "keysight-fieldfox": Dialect(
        "Keysight Technologies,N9918B,SIMULATED,A.12.10",
        _ANALYSER_NUMBERS | {"CME:IBW": "bandwidth_hz", "POW:RF:ATT": "attenuation_db"},
        {
            "INST": ("CAT", "SA"),
            "INIT:CONT": _SWITCH,
            "MEAS:CHAN": ("NONE", "CHP"),
            "CME:AVER:ENAB": _SWITCH,
            "AMPL:UNIT": ("DBM", "DBUV"),
            "DET:FUNC": ("NORM", "AVER"),
            "AVER:TYPE": ("LOG", "POW", "VOLT"),
            "POW:RF:ATT:AUTO": _SWITCH,
        },
        fetches=("CALC:MEAS:DATA?",),
        needs={"INST": "SA", "MEAS:CHAN": "CHP"},
        with_density=True,
    ),
    "siglent": Dialect(
        "Siglent Technologies,SSA3032X Plus,SIMULATED,3.2.2",
        _ANALYSER_NUMBERS | {"CHP:BWID:INT": "bandwidth_hz", "POW:ATT": "attenuation_db"},
        _ANALYSER_WORDS
        | {
            "INST:MEAS": ("OFF", "CHP"),
            "DET:TRAC": ("POS", "AVER"),
            "AVER:TYPE": ("LOGP", "POW", "VOLT"),
            "POW:ATT:AUTO": _SWITCH,
        },
        fetches=("MEAS:CHP?",),
        needs={"INST:MEAS": "CHP"},
        with_density=True,
    ),
    "rigol": Dialect(
        "Rigol Technologies,DSA815,SIMULATED,00.01.19",
        _ANALYSER_NUMBERS | {"CHP:BAND:INT": "bandwidth_hz", "POW:RF:ATT": "attenuation_db"},
        _ANALYSER_WORDS | _CHANNEL_POWER | {"DET:FUNC": ("POS", "RMS", "VAV")},
        measures=("READ:CHP?",),
        needs={"CONF": "CHP"},
        with_density=True,
    ),
    "anritsu": Dialect(
        "Anritsu,MS2090A,SIMULATED,V2023.1.1",
        _ANALYSER_NUMBERS | {"CHP:BAND:INT": "bandwidth_hz", "POW:ATT": "attenuation_db"},
        _ANALYSER_WORDS | _CHANNEL_POWER | {"DET": ("POS", "RMS", "SAMP")},
        measures=("READ:CHP?",),
        fetches=("FETC:CHP?",),
        needs={"CONF": "CHP"},
        with_density=True,
        no_result="-999.0",
    ),
}
