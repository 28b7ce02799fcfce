"""`python -m benchmarks [NAME ...]`. Exit status 1 means that a target was missed."""

import argparse
import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

NAMES = [path.stem for path in sorted(Path(__file__).parent.glob("*.py")) if "\ndef run(" in path.read_text("utf-8")]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Of: {', '.join(NAMES)}. Default: all.")
    names = parser.parse_args().names or NAMES
    for name in set(names) - set(NAMES):
        parser.error(f"no benchmark is called {name}")
    if len(names) > 1:
        print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
        sys.stdout.flush()
        # A process each, so that one's memory is not counted against the next.
        return max(subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode for name in names)
    print(f"\n[{names[0]}]", flush=True)
    missed = False
    for figure in importlib.import_module(f"benchmarks.{names[0]}").run():
        print(figure, flush=True)
        missed |= not figure.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
