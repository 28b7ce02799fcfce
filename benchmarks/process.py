"""What a fresh Python process costs."""

import contextlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def measure(arguments: list[str], source: Path | None = None) -> Cost:
    """CPU time and memory are sampled as it runs. `source` is a folder with another version's packages."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    start_s = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, "-P", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment
    )
    cpu_s = peak_bytes = 0.0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            cpu_s, peak_bytes = sum(process.cpu_times()[:2]), max(peak_bytes, process.memory_info().rss)
        time.sleep(0.005)
    if process.returncode:
        raise RuntimeError(f"{arguments} failed")
    return Cost(time.perf_counter() - start_s, cpu_s, peak_bytes / 1e6)
