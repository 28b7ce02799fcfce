import time


def until(condition, patience_s=60):
    deadline_s = time.perf_counter() + patience_s
    while not (result := condition()):
        assert time.perf_counter() < deadline_s, "it never happened"
        time.sleep(0.01)
    return result
