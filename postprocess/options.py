"""The choices that an analysis leaves to the engineer."""

import math
from dataclasses import dataclass, field

from core.errors import InputError
from core.files import InputFile
from postprocess.smoothing import Smoothing


@dataclass(frozen=True)
class AnalysisOptions:
    smoothing: Smoothing = field(default_factory=Smoothing)
    clock_offset_s: float = 0.0
    """How far the level clock was ahead."""
    settings: dict[str, InputFile] = field(default_factory=dict)
    """A site or system file, and the files it names, by role, in place of the flight's own copies."""

    def __post_init__(self) -> None:
        if not math.isfinite(self.clock_offset_s):
            raise InputError("--clock-offset: give a number of seconds.")
