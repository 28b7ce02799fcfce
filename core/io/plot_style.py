"""The look that all plots share. It imports matplotlib, and is in force there, only while one is built or drawn."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

MEASURED, LIMIT, EXPECTED, INK, FAINT = "#1558b0", "#d11a1a", "#1d8a4e", "#1f2933", "#9aa5b1"
SERIES = (MEASURED, "#e07b00", EXPECTED, "#8e44ad", "#00a0b0", "#7a5230")
UNCORRECTED = SERIES[1]
POLAR_RANGE_DB = 50
"""SM.2056 Annex 1 §9.2.1."""

_STYLE: Any = {
    "font.size": 8.5,
    "text.parse_math": False,  # A $ in someone's text is a dollar sign.
    "axes.edgecolor": FAINT,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#dde3ea",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}
# matplotlib's settings are global, so two threads that overlapped would restore each other's.
_LOCK = threading.RLock()
_IN_FORCE = ContextVar("styled", default=False)


@contextmanager
def styled() -> Iterator[None]:
    """Applies the style, and then gives the caller's settings back. Every function that builds a figure has it."""
    import matplotlib

    with _LOCK, matplotlib.rc_context(_STYLE):
        token = _IN_FORCE.set(True)
        try:
            yield
        finally:
            _IN_FORCE.reset(token)


def is_styled() -> bool:
    return _IN_FORCE.get()
