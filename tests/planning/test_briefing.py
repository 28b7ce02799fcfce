"""The briefing's language and units, and the tower's top."""

import ast
import copy
import re
import string
from pathlib import Path

import pytest
from matplotlib.text import Text

import planning
from core.errors import InputError
from core.io.document import Bullets, Grid, Picture
from planning.briefing import briefing_document, wording_of
from planning.cautions import top_sentence
from planning.options import PlanOptions
from planning.picture import plan_figure
from planning.summary import summary
from planning.wording.phrases import Phrase, Wording, texts
from planning.wording.quantities import AutopilotHeight, Climb, Distance, Length, Speed
from tests.planning.conftest import FM

FEET = '[antenna]\ngain_dbi = 0\n[display]\nunits = "feet"'
# One radius is planned many times faster than all of them.
QUICK = {"radius_m": 1500}
OBSTACLE = "\n[[safety.obstacle]]\nlatitude_deg = 48.5\nlongitude_deg = 11.51\ntop_height_m = 600\nradius_m = 40"
# Fields, commands, options, keys, tables and file names are the same in every language.
VERBATIM = re.compile(r"\{.*?\}|«.*?»|--[\w-]+|\w+_\w+|\[.*?\]|[\w-]+\.(?:plan|kml)")
IN_BOTH = {
    "a",
    "no",
    "plan",
    "vertical",
    "error",
    "min",
    "ms",
    "db",
    "dbi",
    "dbm",
    "dbw",
    "khz",
    "mhz",
    "h",
    "m",
    "s",
    "v",
}
IN_BOTH |= {"base", "control", "red", "sea", "sector", "rf", "rtk", "roi", "px", "agl"}


def words_in(text):
    return set(re.findall(r"[^\W\d_]+", VERBATIM.sub(" ", text).lower()))


ENGLISH = words_in(" ".join(texts("en").values())) - IN_BOTH


def fields(text):
    return {name.partition(".")[0] for _, name, _, _ in string.Formatter().parse(text) if name}


def page(campaign):
    document = briefing_document(campaign, 0, Picture(b"", 1, 1, ""), small=False)
    parts = [document.title, document.subtitle]
    for block in document.blocks:
        if isinstance(block, Grid):
            parts += [cell for row in (block.header, *block.rows) for cell in row]
        else:
            parts += block.items if isinstance(block, Bullets) else [getattr(block, "text", "")]
    return "\n".join(parts).replace("\xa0", " ")


def test_every_text_is_in_spanish_with_the_same_values():
    english, spanish = texts("en"), texts("es")
    assert english.keys() == spanish.keys() >= texts("terminal").keys()
    assert {key: words_in(text) & ENGLISH for key, text in spanish.items() if words_in(text) & ENGLISH} == {}
    assert [key for key in english if fields(english[key]) != fields(spanish[key])] == ["common.place"]


def test_every_text_that_the_planner_names_exists_and_gets_its_values():
    """Many warnings are too rare for any other test to reach."""
    source = "\n".join(each.read_text("utf-8") for each in Path(planning.__file__).parent.rglob("*.py"))
    calls = [each for each in ast.walk(ast.parse(source)) if isinstance(each, ast.Call)]
    named = [
        (key.value, {each.arg for each in call.keywords})
        for call in calls
        if getattr(call.func, "id", "") in ("Phrase", "words")
        for key in ([call.args[0].body, call.args[0].orelse] if isinstance(call.args[0], ast.IfExp) else call.args)
        if isinstance(key, ast.Constant)
    ]
    assert len(named) > 150
    for catalogue in (texts("es"), texts("en"), texts("en") | texts("terminal")):
        assert [key for key, given in named if not fields(catalogue[key]) <= given] == []


@pytest.mark.parametrize(
    ("transmitter", "options"),
    [
        (FM + OBSTACLE, {"aircraft": "drone", "calibrate": True, "radius_m": 900}),
        (
            'frequency_mhz = 9.6\nservice = "hf"\nerp_dbw = 50',
            {"aircraft": "aeroplane", "calibrate": True, "radius_m": 3000},
        ),
    ],
)
def test_a_spanish_page_in_feet_has_no_english_no_decimal_point_and_no_metres(desk, transmitter, options):
    campaign = desk.campaign([desk.site(transmitter, name="Peñón")], desk.system(FEET), language="es", **options)
    text = page(campaign)
    assert words_in(text) & ENGLISH == set()
    assert not re.search(r"\d\.\d", text)
    # Only what is typed into an autopilot is in metres as well.
    assert not re.search(r"\d k?m\b", re.sub(r"ft \([\d ]+ m\)|AUTO_UP a [\d,]+ m/s", "", text))
    assert "Vuelta 2" in text and "Lap 2" in summary(campaign)


def test_the_picture_is_in_the_pilots_language_and_units_and_has_the_top(desk):
    plan = desk.plan(desk.site(FM + "\n[safety]\ntower_top_height_m = 700"), language="es", units="feet", **QUICK)
    figure = plan_figure(plan, 2.6, None, wording_of(plan))
    labels = {each.get_text().replace("\xa0", " ") for each in figure.findobj(Text)}
    assert {"Cima 2 297 ft", "ft sobre el nivel del mar", "Distancia, NM", "0,5"} <= labels
    assert words_in(" ".join(labels)) & ENGLISH == set()
    side = figure.axes[1]
    assert [700, 700] in [list(line.get_ydata()) for line in side.lines]
    ticks_m = {label.get_text(): at_m for label, at_m in zip(side.get_yticklabels(), side.get_yticks(), strict=True)}
    assert ticks_m["2\xa0000"] == pytest.approx(609.6)


def test_units_are_the_displays_unless_given_and_change_only_the_briefing(desk):
    site, system = desk.site(), desk.system(FEET)
    feet, metres = (desk.campaign([site], system, units=units, **QUICK) for units in (None, "metres"))
    assert all(words in page(feet) for words in ("2,133 ft", "0.81 NM", "68 kt", "590 fpm", "165 ft above the ground"))
    assert "650 m" in page(metres) and not re.search(r"\d (ft|NM|kt|fpm)", page(metres))
    assert (summary(feet), feet.data()) == (summary(metres), metres.data())
    assert "1,500 m, tower right; 650 m (2,133 ft)" in summary(feet)


@pytest.mark.parametrize(
    ("quantity", "in_metres", "in_feet"),
    [
        (Length(50, "up"), "50 m", "165 ft"),
        (Length(120.9, "down"), "120 m", "396 ft"),
        (Length(1, "down"), "1 m", "3.2 ft"),
        (Length(0.1 * 3 * 1016, "up"), "305 m", "1,000 ft"),
        (Length(-12.4, "up"), "-12 m", "-40 ft"),
        (AutopilotHeight(1036, "up"), "1,036 m", "3,399 ft (1,036 m)"),
        (Distance(1000.2, "up"), "1,001 m", "0.55 NM"),
        (Distance(2500, "down"), "2,500 m", "1.34 NM"),
        (Distance(150, "up"), "150 m", "0.09 NM (493 ft)"),
        (Speed(7.5, "down"), "7.5 m/s", "14 kt"),
        (Climb(3), "3 m/s", "590 fpm"),
    ],
)
def test_limits_are_rounded_to_the_safe_side(quantity, in_metres, in_feet):
    assert [Wording(feet=feet).format("{}", quantity) for feet in (False, True)] == [in_metres, in_feet]


@pytest.mark.parametrize(
    ("reference", "antenna", "safety", "expected"),
    [
        ("msl", "", "tower_top_height_m = 700.2", "top: 201 m above the ground, 701 m above sea level."),
        ("ellipsoid", "geoid_separation_m = 47", "tower_top_height_m = 700", "200 m above the ground, 653 m above sea"),
        ("msl", "", "", "NOT STATED, only assumed: 180 m above the ground, 680 m above sea level. It may be higher."),
        ("takeoff", "", "tower_top_height_m = 700", "700 m above take-off. Its height above sea level is not known."),
    ],
)
def test_the_towers_top_is_given_as_far_as_it_is_known(desk, reference, antenna, safety, expected):
    plan = desk.plan(desk.site(f"{FM}\n[safety]\n{safety}", reference=reference, antenna=antenna), **QUICK)
    assert expected in Wording().of(top_sentence(plan)).replace("\xa0", " ")


def test_a_copied_phrase_can_still_be_reworded():
    phrase = copy.deepcopy(Phrase("assumed.tilt", tilt_deg=-1.5))
    assert "-1.5°" in phrase and "es de −1,5°" in Wording("es").of(phrase)


@pytest.mark.parametrize("option", ["language", "units"])
def test_an_unknown_language_or_unit_is_refused(option):
    with pytest.raises(InputError, match=f"--{option}: .*yards"):
        PlanOptions(**{option: "yards"})
