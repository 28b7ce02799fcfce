"""pyproject.toml and constraints.txt agree, on each platform."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.lowest import declared

ROOT = Path(__file__).parents[1]
LINES = [line for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines() if not line.startswith("#")]
PINS = {canonicalize_name(each.name): each for each in map(Requirement, LINES)}
DECLARED = [Requirement(each) for each in declared()]


def test_each_pin_is_one_exact_version():
    assert len(PINS) == len(LINES)
    assert [name for name, pin in PINS.items() if [each.operator for each in pin.specifier] != ["=="]] == []
    assert "pyqt5-qt5" not in PINS, "no one version has wheels for every platform"


def test_each_requirement_is_pinned_within_its_bounds():
    for requirement in DECLARED:
        (pin,) = PINS[canonicalize_name(requirement.name)].specifier
        assert pin.version in requirement.specifier, requirement


def test_each_of_the_products_requirements_has_a_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert [each for each in project["dependencies"] if ">=" not in each] == []


@pytest.mark.parametrize(
    ("system", "machine", "has_qt"),
    [
        ("linux", "x86_64", True),
        ("win32", "AMD64", True),
        ("darwin", "arm64", True),
        ("linux", "aarch64", False),
        ("linux", "armv7l", False),
    ],
)
def test_qt_is_asked_for_only_where_it_has_a_wheel(system, machine, has_qt):
    computer = {"sys_platform": system, "platform_machine": machine}
    left_out = {each.name for each in DECLARED if each.marker and not each.marker.evaluate(computer)}
    assert left_out - {"mavsdk"} == (set() if has_qt else {"PyQt5", "pyqtgraph", "pytest-qt"})
