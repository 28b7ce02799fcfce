"""TOML files checked against pydantic models, with messages that a user can act on."""

import re
import tomllib
from collections.abc import Iterator
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic import model_validator as validator
from pydantic_core import ErrorDetails

from core.errors import InputError, quoted, suggestion
from core.io.files import InputFile
from core.io.tables.cells import parse_degrees
from core.io.tables.text import decode

MOST_SETTINGS_BYTES = 4 << 20
# tomllib takes time and memory as the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
# What a word processor or a web page puts in place of TOML's own signs.
_TYPESET = str.maketrans("\u00a0\u202f“”„‘’−–", '  """\'\'--')


class FileName(str):
    """A settings value that names another file, relative to the settings file."""


def _degrees(hemispheres: str) -> BeforeValidator:
    return BeforeValidator(lambda v: parse_degrees(v, hemispheres) if isinstance(v, str) else v)


NamedFile = Annotated[str, Field(min_length=1), AfterValidator(FileName)]
Latitude = Annotated[float, _degrees("NS"), Field(ge=-90, le=90)]
Longitude = Annotated[float, _degrees("EW"), Field(ge=-180, le=180)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]


class Section(BaseModel):
    """A table of a settings file. Unknown keys are errors; fixed words may be in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        tidied = dict(given)
        for key in given:
            if str(key).lower() in cls.model_fields.keys() - tidied.keys():
                tidied[key.lower()] = tidied.pop(key)
        for key, declared in cls.model_fields.items():
            value, kinds = tidied.get(key), list(_kinds(declared.annotation))
            if isinstance(value, str):
                words = {kind.lower(): kind for kind in kinds if isinstance(kind, str)}
                tidied[key] = words.get(value.strip().lower(), value)
            elif isinstance(value, bool) and bool not in kinds:
                # pydantic would take `true` for the number 1.
                tidied[key] = [str(value).lower()] if str in kinds else str(value).lower()
        return tidied

    def named_files(self) -> list[str]:
        """Every file that this section, or one inside it, names."""
        return list(dict.fromkeys(_named_files(self)))


S = TypeVar("S", bound=Section)


def read_settings(model: type[S], source: InputFile) -> S:
    given = read_toml(source)
    if not given:
        raise InputError(f"{source.name}: holds no settings. Fill it in; the manual has examples.")
    return check_settings(model, given, source.name)


def read_toml(source: InputFile) -> dict[str, Any]:
    if len(source.data) > MOST_SETTINGS_BYTES:
        raise InputError(f"{source.name}: too large for a settings file. Check that it is the right file.")
    text = decode(source, "a TOML settings file")
    try:
        try:
            return _parsed(text)
        except tomllib.TOMLDecodeError:
            return _parsed(text.translate(_TYPESET))
    except (ValueError, RecursionError) as error:
        problem = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        raise InputError(f"{source.name}: not valid TOML: {problem}. {_toml_hint(problem, text)}") from error


def _parsed(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise RecursionError
    return tomllib.loads(text)


def check_options(model: type[S], given: dict[str, Any]) -> S:
    """For a command's options that are named as the model's keys."""
    return check_settings(model, given, None)


def check_settings(model: type[S], given: dict[str, Any], name: str | None) -> S:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, so it comes first and explains both.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        if problems[0]["type"] == "extra_forbidden":
            problems = [problem for problem in problems if problem["type"] != "missing"]
        # A list whose only item is bad is also reported as empty.
        problems = [each for each in problems if each["type"] != "too_short"] or problems
        lines: dict[str, str] = {}
        for problem in problems:
            place, section = _place(model, problem["loc"])
            if name is None and place:
                place = "--" + place.replace("_", "-").replace(".", " ")
            lines.setdefault(place, (f"{name}: " if name else "") + _describe(problem, place, section, model))
        raise InputError("\n".join(list(lines.values())[:6])) from error


def _toml_hint(message: str, text: str) -> str:
    line = re.search(r"at line ([0-9]+)", message)
    if line and "°" in "".join(text.split("\n")[int(line[1]) - 1 : int(line[1])]).partition("#")[0]:
        return 'Write a coordinate in quotes, as "52 00 36.4 N", and any other angle as a bare number.'
    if "escape" in message.lower() or "hex value" in message.lower():
        return "Write a Windows path with / or in 'single quotes'."
    return "Write key = value, with text in quotes and a point for decimals."


def _describe(problem: ErrorDetails, place: str, section: type[Section], root: type[Section]) -> str:
    kind, given = problem["type"], problem["input"]
    if kind == "extra_forbidden":
        key = str(problem["loc"][-1])
        homes = [path for path, other in _sections(root) if key in other.model_fields and other is not section]
        hint = suggestion(key, section.model_fields)
        if homes and not hint.startswith("Did"):
            hint = f"It belongs under [{homes[0]}]." if homes[0] else "It belongs above the first [table]."
        return f"unknown key '{place}'. {hint}"
    if kind == "missing":
        return f"'{place}' is missing. Add it."
    if kind in ("tuple_type", "list_type") and isinstance(given, dict):
        return f"'{place}' is a list of tables. Write [[{place}]], with double brackets."
    if kind == "model_type":
        return f"'{place}' must be one table. Write [{place}], with single brackets."
    text = problem["msg"].removeprefix("Value error, ").replace("Input should", "should").rstrip(".")
    shown = "" if isinstance(given, dict | list) else f" = {quoted(given) if isinstance(given, str) else given}"
    return f"{place}{shown}: {text}." if place else f"{text}."


def _place(model: type[Section], location: tuple[int | str, ...]) -> tuple[str, type[Section]]:
    """A dotted key such as `transmitter[2].service`, and the section that holds its last part."""
    place, holder, inner = "", model, [model]
    for part in location:
        if isinstance(part, int):
            place += f"[{part + 1}]"
        elif inner and ("[" not in part or part is location[-1]):
            holder = inner[0]
            place += f".{part}"
            declared = holder.model_fields.get(part)
            inner = _inner_sections(declared.annotation) if declared else []
    return place.lstrip("."), holder


def _kinds(annotation: Any) -> Iterator[Any]:
    """The classes and fixed words in a type annotation."""
    arguments = get_args(annotation)
    if get_origin(annotation) is Literal:
        yield from arguments
    elif not arguments:
        yield annotation
    else:
        for argument in arguments:
            yield from _kinds(argument)


def _inner_sections(annotation: Any) -> list[type[Section]]:
    return [kind for kind in _kinds(annotation) if isinstance(kind, type) and issubclass(kind, Section)]


def _sections(model: type[Section], path: str = "") -> Iterator[tuple[str, type[Section]]]:
    yield path, model
    for key, declared in model.model_fields.items():
        for inner in _inner_sections(declared.annotation):
            yield from _sections(inner, f"{path}.{key}".lstrip("."))


def _named_files(value: Any) -> Iterator[str]:
    if isinstance(value, FileName):
        yield str(value)
    elif isinstance(value, Section):
        yield from _named_files(tuple(vars(value).values()))
    elif isinstance(value, tuple | list):
        for each in value:
            yield from _named_files(each)
