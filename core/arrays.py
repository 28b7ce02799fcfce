"""Array types, and records that are stored as equal-length columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def stretch_around(inside: Bools, row: int | np.integer[Any]) -> Bools:
    """The unbroken stretch of `inside` that holds this row."""
    stretch = np.cumsum(~inside)
    return np.asarray(inside & (stretch == stretch[row]))


def column(units: str, dtype: DTypeLike = np.float64, unknown: float = np.nan) -> Any:
    """Declare a column: its units in files, its type, and the value that stands for unknown."""
    return field(metadata={"units": units, "dtype": np.dtype(dtype), "unknown": unknown})


@dataclass(frozen=True, eq=False)
class Columns:
    """Base of records whose fields are all made with `column`."""

    @classmethod
    def of(cls, **given: ArrayLike) -> Self:
        """Build from some columns. Scalars are repeated, and columns left out are unknown."""
        count = max((np.size(values) for values in given.values() if np.ndim(values)), default=0)
        made: dict[str, Any] = dict(given)
        for each in fields(cls):
            values = np.asarray(given.get(each.name, each.metadata["unknown"]), each.metadata["dtype"])
            # Broadcasting keeps a constant column of millions of rows at no cost.
            made[each.name] = values if values.shape == (count,) else np.broadcast_to(values, (count,))
        return cls(**made)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        if len(parts) <= 1:
            return parts[0] if parts else cls.of()
        return cls(**{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)})

    def columns(self) -> dict[str, NDArray[Any]]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def take(self, rows: Bools | Ints | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in self.columns().items()})

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))
