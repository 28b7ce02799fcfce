"""`python -m tests.lowest` prints each lower bound as an exact pin, for `make test-lowest`."""

import re
import tomllib
from pathlib import Path


def declared() -> list[str]:
    """The requirements of the product and of all its extras."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    lists = [project["dependencies"], *project["optional-dependencies"].values()]
    return [each for listed in lists for each in listed if not each.startswith("aerolobe[")]


if __name__ == "__main__":
    for requirement in declared():
        if bound := re.match(r"([\w.-]+)>=([\w.]+)", requirement):
            print(f"{bound[1]}=={bound[2]}")
