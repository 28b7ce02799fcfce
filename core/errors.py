"""The one exception that bad input raises."""

import difflib
import logging
import re
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager


class InputError(Exception):
    """Input that cannot be used. The message names the file, line or key, and the mend."""


@contextmanager
def reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """Passes the block's `InputError` and log messages through `reword`. Of nested blocks, the innermost acts first."""

    def rewrite(record: logging.LogRecord) -> bool:
        record.msg, record.args = reword(record.getMessage()), None
        return True

    logger = logging.getLogger("aerolobe")
    logger.filters.insert(0, rewrite)
    try:
        yield
    except InputError as error:
        error.args = (reword(str(error)),)
        raise
    finally:
        logger.removeFilter(rewrite)


@contextmanager
def unlogged() -> Iterator[None]:
    """Drops this thread's log messages, for work that repeats what has been said."""
    thread, logger = threading.get_ident(), logging.getLogger("aerolobe")

    def is_another_threads(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger.addFilter(is_another_threads)
    try:
        yield
    finally:
        logger.removeFilter(is_another_threads)


def options_elsewhere(where: str) -> AbstractContextManager[None]:
    """For a file that this command's options do not reach: a message that names an option also says where it goes."""

    def completed(message: str) -> str:
        return f"{message} {where}" if re.search(r"[ (]--[a-z]", message) and where not in message else message

    return reworded(completed)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or all of them when none is near."""
    choices = list(known)
    near = [choice for choice in choices if choice.startswith(f"{word.lower()}_")]
    near = near or difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.55)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(choices)}."


def quoted(text: str, most: int = 40) -> str:
    """Someone's text, short and printable enough for a message."""
    return repr(text if len(text) <= most else text[:most] + "…")
