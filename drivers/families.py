"""What to say to each kind of measuring receiver. The families themselves are data, in receivers/."""

import re
from functools import cache
from importlib import resources
from typing import Annotated, Self

from pydantic import AfterValidator, Field

from core.chain import Equipment
from core.errors import InputError, quoted, suggestion
from core.io.files import InputFile
from core.settings.instruments import (
    PLACEHOLDER,
    PLACEHOLDERS,
    Command,
    Commands,
    MeasuringTime,
    ReceiverSettings,
    Unit,
)
from core.settings.model import FileName, Positive, Section, read_settings
from drivers.receivers.tuning import Tuning

GENERIC = "generic"


def _expression(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"should be a regular expression ({error})") from error
    return text


class Setting(Section):
    set: Commands = ()
    query: Command | None = None
    """Reads it back."""


class BandwidthSetting(Setting):
    choices_hz: tuple[Positive, ...] = ()


class DetectorSetting(Setting):
    rms: Command = "RMS"
    average: Command | None = None
    """What `{detector}` stands for. A receiver without an average detector uses its RMS one."""
    synonyms: dict[str, str] = Field(default_factory=dict)
    """Other words that it answers with."""


class Overload(Section):
    query: Command
    mask: Annotated[int, Field(gt=0)]


class Family(Section):
    based_on: str | None = None
    """A built-in family that gives the keys left out."""
    name: str = ""
    identity: Annotated[str, AfterValidator(_expression)] = ""
    """What its answer to `*IDN?` starts with."""
    setup: Commands = ()
    query: Command | None = None
    unit: Unit = "dBm"
    wait: Command | None = None
    """A query that answers once a retuning is done."""
    measuring_time_ms: MeasuringTime | None = None
    frequency: Setting = Setting()
    bandwidth: BandwidthSetting = BandwidthSetting()
    measuring_time: Setting = Setting()
    attenuation: Setting = Setting()
    detector: DetectorSetting = DetectorSetting(average="AVER")
    overload: Overload | None = None
    unconfirmed: tuple[str, ...] = ()

    @property
    def settings(self) -> dict[str, Setting]:
        """In the order in which they are sent."""
        return {
            "attenuation_db": self.attenuation,
            "frequency_hz": self.frequency,
            "bandwidth_hz": self.bandwidth,
            "detector": self.detector,
            "measuring_time_s": self.measuring_time,
        }

    def fits(self, identity: str) -> bool:
        return re.match(self.identity, identity, re.IGNORECASE) is not None

    def based(self) -> Self:
        if self.based_on is None:
            return self
        return self.model_copy(
            update={key: value for key, value in built_in(self.based_on) if key not in self.model_fields_set}
        )


class Dialogue:
    """A family's commands, with the system file's: its set-up follows the family's, and its query replaces it."""

    def __init__(self, model: str, family: Family, settings: ReceiverSettings) -> None:
        self.model, self.family = model, family
        self.setup = (*family.setup, *(line for each in family.settings.values() for line in each.set), *settings.setup)
        self.query = settings.query or family.query or ""
        self.unit = settings.unit if settings.query else family.unit
        self._measuring_time_ms = settings.measuring_time_ms or family.measuring_time_ms
        self.controls = {PLACEHOLDERS[name][0] for name in PLACEHOLDER.findall(" ".join((*self.setup, self.query)))}
        """The settings that some command names."""

    def values(self, tuning: Tuning) -> dict[str, float | str]:
        """The nearest that this family can do. A measuring time of 0 is unknown."""
        detector, choices_hz = self.family.detector, self.family.bandwidth.choices_hz
        wide_enough_hz = [each for each in choices_hz if each >= tuning.bandwidth_hz]
        preset_ms = tuning.measuring_time_ms if "measuring_time_s" in self.controls else 0.0
        return {
            "frequency_hz": tuning.frequency_hz,
            "bandwidth_hz": min(wide_enough_hz, default=max(choices_hz, default=tuning.bandwidth_hz)),
            "measuring_time_s": (self._measuring_time_ms or preset_ms) / 1e3,
            "attenuation_db": tuning.attenuation_db,
            "detector": (tuning.detector == "average" and detector.average) or detector.rms,
        }

    def filled(self, template: str, tuning: Tuning) -> str:
        values = self.values(tuning)

        def fill(placeholder: re.Match[str]) -> str:
            setting, scale = PLACEHOLDERS[placeholder[1]]
            value = values[setting]
            if isinstance(value, str):
                return value
            return f"{value / scale:.14g}" if scale else "ON" if value else "OFF"

        return PLACEHOLDER.sub(fill, template)


@cache
def models() -> tuple[str, ...]:
    """The built-in families."""
    files = (resources.files("drivers.receivers") / "families").iterdir()
    return tuple(sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml")))


@cache
def built_in(model: str) -> Family:
    file = resources.files("drivers.receivers") / "families" / f"{model}.toml"
    return read_settings(Family, InputFile(file.name, file.read_bytes())).based()


def named_dialogue(settings: ReceiverSettings, equipment: Equipment) -> Dialogue | None:
    """For the family that the system file describes or names. None leaves the choice to the receiver's identity."""
    if isinstance(settings.model, FileName):
        source = equipment.named_file("system", settings.model)
        family = read_settings(Family, source)
        if family.based_on is not None and family.based_on not in models():
            hint = suggestion(family.based_on, models())
            raise InputError(f"{source.name}: based_on names no built-in family. {hint}")
        dialogue = Dialogue(str(settings.model), family.based(), settings)
        if not dialogue.query:
            raise InputError(f"{source.name}: 'query' is missing. Add the command that reads a level.")
        return dialogue
    model = (settings.model or "").strip().lower() or (GENERIC if settings.query else None)
    file_name = equipment.inputs["system"].name
    if model is None:
        return None
    if model == GENERIC:
        if settings.query is None:
            raise InputError(f"{file_name}: a generic receiver needs 'receiver.query', the command that reads a level.")
        return Dialogue(GENERIC, Family(), settings)
    if model not in models():
        hint = suggestion(model, [GENERIC, *models()])
        raise InputError(f"{file_name}: no receiver.model is called {quoted(model)}. {hint}")
    return Dialogue(model, built_in(model), settings)


def identified_model(identity: str) -> str | None:
    return next((model for model in models() if built_in(model).fits(identity)), None)
