"""Shares independent calculations between this process and one more for each spare core.

They are loky's, which neither forks nor runs the caller's script again. If they fail, this process does their work.
"""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from importlib import import_module
from typing import TypeVar

T = TypeVar("T")

LEAST_CALLS = 4
"""Fewer are done before a worker has started."""
# Each holds its own copy of numpy and scipy.
_MOST_WORKERS = 3
_IDLE_S = 20
_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def start_workers(module: str) -> list[tuple[Executor, "Future[None]"]]:
    """Has each worker import a module, and returns at once with the pool and that import."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if count := min(cores - 1, _MOST_WORKERS):
        # A daemon may have no children, and a locked-down computer no pipes or semaphores.
        with suppress(OSError, AssertionError, RuntimeError, ImportError):
            from loky import get_reusable_executor

            pool = get_reusable_executor(count, timeout=_IDLE_S, initializer=_ignore_interrupts, env=_ENVIRONMENT)
            return [(pool, pool.submit(_import, module)) for _ in range(count)]
    return []


def call_all(
    calls: Sequence[Callable[[], T]],
    module: str,
    done: Callable[[], None] = lambda: None,
    least: int = LEAST_CALLS,
    kept: int = 0,
) -> list[T]:
    """The results, in order. The calls and their results must pickle, and `module` holds what they need.

    With fewer than `least` calls, no worker is started. The first `kept` are made here, and need not pickle.
    """
    waiting, results = deque(range(len(calls))), dict[int, T]()
    lent = threading.Semaphore(0)
    taken, lock = list[int](), threading.Lock()

    def lend(pool: Executor, started: "Future[None]") -> None:
        with suppress(Exception):
            started.result()
            while True:
                with lock:
                    if not waiting or waiting[-1] < kept:
                        return
                    taken.append(place := waiting.pop())
                try:
                    results[place] = pool.submit(calls[place]).result()
                    done()
                finally:
                    lent.release()

    for each in start_workers(module) if len(calls) >= least else ():
        threading.Thread(target=lend, args=each, daemon=True).start()
    try:
        while True:
            with lock:
                if not waiting:
                    break
                place = waiting.popleft()
            results[place] = calls[place]()
            done()
    finally:
        waiting.clear()
    for _ in taken:
        lent.acquire()
    # What a worker failed at is tried here, where any error of its own is raised as usual.
    return [results[place] if place in results else call() for place, call in enumerate(calls)]


def _import(module: str) -> None:
    import_module(module)


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of a terminal, and only the user's own should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
