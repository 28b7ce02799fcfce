"""Fills the model's records from JSON data, by their declared types."""

from collections.abc import Hashable, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from core.arrays import Floats, Ints, floats
from core.errors import InputError
from core.results.model import Finding, Rule

R = TypeVar("R")
Shape = tuple[int, ...]

UNSOUND = (KeyError, TypeError, ValueError, AttributeError, OverflowError, InputError)
"""What reading an unsound value raises."""
_AXIS_RANGES = {"azimuth_deg": (0, 360 - 1e-9), "elevation_deg": (-90, 90), "distance_m": (0, np.inf)}
# No level or angle comes near this, and far greater decibels would overflow as powers.
_GREATEST_FIGURE = 999


def read_record(kind: type[R], data: Any, shape: Shape = ()) -> R:
    """The record that a JSON object holds. `shape` is that of the arrays of the finding that it is part of."""
    if not isinstance(data, dict):
        raise TypeError("a record is not a JSON object")
    given: dict[str, Any] = {}
    if issubclass(kind, Finding):
        given = {name: _axis(name, data[name]) for name in kind.AXES}
        shape = tuple(map(len, given.values()))
    for name, hint, rule, has_default in _declared(cast(Hashable, kind)):
        if name in given:
            continue
        if rule is Rule.NEEDED or data.get(name) is not None:
            try:
                given[name] = _value(name, hint, data[name], shape)
                _check(name, given[name], rule)
                continue
            except UNSOUND:
                if rule in (Rule.NEEDED, Rule.CHECKED):
                    raise
        if rule is Rule.TRUE_IF_ABSENT and name not in data:
            given[name] = True
        elif not has_default:
            given[name] = _value(name, hint, None, shape)
    return kind(**given)


@cache
def _declared(kind: Any) -> list[tuple[str, Any, Rule | None, bool]]:
    """Each field that the record's constructor takes: its name, its type, its rule, and whether it has a default."""
    hints, declared = get_type_hints(kind, include_extras=True), []
    for each in (each for each in fields(kind) if each.init):
        hint, rule = (
            get_args(hints[each.name]) if get_origin(hints[each.name]) is Annotated else (hints[each.name], None)
        )
        declared.append((each.name, hint, rule, each.default is not MISSING or each.default_factory is not MISSING))
    return declared


def _value(name: str, hint: Any, value: Any, shape: Shape) -> Any:
    """A JSON value as the type `hint`. Null gives that type's unknown."""
    origin, inner = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        (known,) = (each for each in inner if each is not NoneType)
        return None if value in (None, "") else _value(name, known, value, shape)
    if hint in (Floats, Ints):
        values = np.full(shape, np.nan) if value is None else floats(value)
        if values.shape != shape:
            raise ValueError(f"{name} does not have one figure for each angle")
        return values if hint == Floats else np.clip(np.nan_to_num(values), 0, 2**53).astype(np.int64)
    if origin in (list, Sequence):
        if not isinstance(value or [], list):
            raise TypeError(f"{name} is not a list")
        return [_value(name, inner[0], each, shape) for each in value or [] if not _is_empty_finding(inner[0], each)]
    if origin is tuple:
        return tuple(_value(name, part, each, shape) for part, each in zip(inner, value, strict=True))
    if origin is dict:
        return {key: _value(name, inner[1], each, shape) for key, each in (value or {}).items()}
    if isinstance(hint, type) and is_dataclass(hint):
        return read_record(hint, {} if value is None else value, shape)
    if hint is Any:
        return value
    if hint is float:
        return np.nan if value is None else float(value)
    if hint in (int, bool):
        return hint(value or 0)
    # A choice of words is read as any text, since a later release may add a word.
    return "" if value is None else str(value)


def _is_empty_finding(hint: Any, data: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Finding) and not np.isfinite(floats(data["erp_dbw"])).any()


def _axis(name: str, value: Any) -> Floats:
    values, (least, most) = floats(value), _AXIS_RANGES[name]
    if values.ndim != 1 or not (np.all((values >= least) & (values <= most)) and np.all(np.diff(values) > 0)):
        raise ValueError(f"{name} is not an ascending list within its range")
    return values


def _check(name: str, value: Any, rule: Rule | None) -> None:
    """Refuses a needed number that is unknown, and a needed or checked level or angle that is absurd."""
    if rule is Rule.NEEDED and isinstance(value, float) and not np.isfinite(value):
        raise ValueError(f"{name} is not a number")
    is_figure = name.endswith(("_db", "_dbw", "_dbi", "_deg"))
    if rule in (Rule.NEEDED, Rule.CHECKED) and is_figure and np.any(np.abs(value) > _GREATEST_FIGURE):
        raise ValueError(f"{name} is out of range")
