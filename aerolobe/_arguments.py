"""Messages are written with the command line's options. A caller in Python gets the function's arguments instead."""

import functools
import inspect
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from core.errors import reworded

P = ParamSpec("P")
R = TypeVar("R")

# Where an argument is not just its option with underscores: the argument, what a message says, and what Python says.
_SPECIAL = (
    ("clock_offset_s", r"--clock-offset auto\b", '`clock_offset_s="auto"`'),
    ("clock_offset_s", r"--clock-offset\b", "`clock_offset_s`"),
    ("columns", r"--columns (\w+)=HEADER", r'`columns={"\1": "HEADER"}`'),
    ("date", r"--date YYYY-MM-DD", "`date=datetime.date(YYYY, MM, DD)`"),
    ("mirror", r"--mirror or --no-mirror", "`mirror=True` or `mirror=False`"),
)
# A whole command in backticks is matched too, so that its options are left alone.
_OPTION = re.compile(r"`aerolobe [^`]*`|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)")
_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_GIVEN = ContextVar[dict[str, Any]]("given")


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this, the API's messages keep their options."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def naming_arguments(function: Callable[P, R]) -> Callable[P, R]:
    """Makes the errors and warnings of an API function name its arguments."""
    reword = functools.partial(_in_python, arguments=inspect.signature(function).parameters)

    @functools.wraps(function)
    def called(*positional: P.args, **named: P.kwargs) -> R:
        token = _GIVEN.set(named)
        try:
            with nullcontext() if _ON_COMMAND_LINE.get() else reworded(reword):
                return function(*positional, **named)
        finally:
            _GIVEN.reset(token)

    return called


def given_arguments() -> dict[str, Any]:
    """Within a function that has `naming_arguments`: those that its caller gave by name, even at their defaults."""
    return dict(_GIVEN.get())


def _in_python(message: str, arguments: Collection[str]) -> str:
    """The message with each option that stands for one of these arguments replaced. Those of other commands stay."""

    def argument(option: re.Match[str]) -> str:
        name = (option[1] or "").replace("-", "_")
        return f"`{name}`" if name in arguments else option[0]

    for name, said, meant in _SPECIAL:
        if name in arguments:
            message = re.sub(said, meant, message)
    return _OPTION.sub(argument, message)
