"""Aerolobe: a broadcast antenna's radiation pattern, measured from an aircraft (Report ITU-R SM.2056).

The names in `__all__` are the supported interface. Every module whose name starts with an underscore, and
the packages installed beside this one (`core`, `postprocess` and the rest), are internal and may change.
"""

from aerolobe._api import analyse, array, budget, compare, import_flight, pattern, read_flight, read_results
from aerolobe._results import Results
from core.errors import InputError
from core.version import VERSION as __version__

__all__ = [
    "InputError",
    "Results",
    "__version__",
    "analyse",
    "array",
    "budget",
    "compare",
    "import_flight",
    "pattern",
    "read_flight",
    "read_results",
]
