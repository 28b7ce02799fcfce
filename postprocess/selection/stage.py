"""What a correction did to a run's points."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from core.arrays import Bools
from core.results.model import Note

ANTENNA, NEAR_FIELD = "antenna_pattern", "near_field"


@dataclass(frozen=True, eq=False)
class Stage:
    """The arrays follow the points, in single precision to save memory."""

    source: str
    """Its term in the budget."""
    change_db: NDArray[np.float32]
    u95_db: NDArray[np.float32]
    """The error is taken to be common to the points of one direction."""
    notes: tuple[Note, ...] = ()

    def take(self, rows: Bools) -> "Stage":
        return replace(self, change_db=self.change_db[rows], u95_db=self.u95_db[rows])
