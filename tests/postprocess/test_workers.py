import math
import os
import time
from functools import partial

import pytest

from postprocess import workers


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def waiting_for(flag):
    """Keeps this process busy until a worker has made the folder."""
    deadline_s = time.monotonic() + 60
    while not flag.exists() and time.monotonic() < deadline_s:
        time.sleep(0.01)
    return os.getpid()


def test_a_worker_takes_calls_from_the_end_and_the_order_is_kept(tmp_path):
    calls = [lambda: waiting_for(tmp_path / "flag"), (tmp_path / "flag").mkdir, partial(math.sqrt, 9), os.getpid]
    own, _, root, other = workers.call_all(calls, "math", kept=1)
    assert (own, root) == (os.getpid(), 3) and other != own


def test_a_call_that_kills_its_worker_is_made_again_here(tmp_path):
    own = os.getpid()

    def fatal_elsewhere():
        if os.getpid() != own:
            (tmp_path / "flag").mkdir()
            os._exit(1)
        return "done"

    assert workers.call_all([lambda: waiting_for(tmp_path / "flag"), fatal_elsewhere], "math", least=2) == [own, "done"]


def test_without_workers_this_process_does_it_all_and_raises_as_usual(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError

    monkeypatch.setattr("loky.get_reusable_executor", refuse)
    assert workers.call_all([os.getpid] * 4, "math") == [os.getpid()] * 4
    with pytest.raises(ValueError, match="domain"):
        workers.call_all([partial(math.sqrt, -1)] * 4, "math")
