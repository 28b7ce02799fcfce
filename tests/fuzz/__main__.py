"""python -m tests.fuzz TARGET FOLDER [SECONDS]: fuzz one parser with atheris, and keep each kind of failure."""

import logging
import sys
import traceback
from pathlib import Path

import atheris

PACKAGES = ["core", "drivers", "antennas", "monitoring", "postprocess"]

with atheris.instrument_imports(include=PACKAGES):
    from tests.fuzz import targets


def main(name, folder, seconds="60"):
    corpus = Path(folder) / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(targets.seeds(name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    logging.disable()
    seen = set()

    def run(data):
        try:
            targets.survive(name, data)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (kind := f"{name}-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}") not in seen:
                seen.add(kind)
                (Path(folder) / kind).write_bytes(data)
                print(f"FAILED {kind}\n{traceback.format_exc()}", flush=True)

    limits = [f"-max_total_time={seconds}", "-timeout=10", "-rss_limit_mb=2048", "-max_len=16384"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={folder}/{name}-", *limits], run)
    atheris.Fuzz()


if len(sys.argv) < 3 or sys.argv[1] not in targets.TARGETS:
    sys.exit(f"{__doc__}\nTargets: {', '.join(targets.TARGETS)}")
main(*sys.argv[1:])
