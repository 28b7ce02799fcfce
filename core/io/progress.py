"""Progress of long work, shown on a terminal or told to a window."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_showing = False
_WATCHER = ContextVar[Callable[[str, float | None], None] | None]("watcher", default=None)


@contextmanager
def watched(watcher: Callable[[str, float | None], None] | None) -> Iterator[None]:
    """Tells this thread's progress to a window instead: the description, and the share done if that is known.

    The watcher may raise, to stop the work.
    """
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


@contextmanager
def progress(description: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Give a function that adds to the work done. Inside another display, this one stays silent."""
    global _showing
    if watcher := _WATCHER.get():
        done: list[float] = []

        def advance(amount: float) -> None:
            done.append(amount)
            watcher(description, sum(done) / total if total else None)

        advance(0)
        yield advance
        return
    if _showing or sys.stderr is None or not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    _showing = True
    try:
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
            task = display.add_task(escape(description), total=total)
            yield lambda amount: display.advance(task, amount)
    finally:
        _showing = False
