"""The scenarios file: the current settings and the pinned ones, as JSON with a format version."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from aftcore import InputError, Model
from aftcore.json_files import JsonSource, Record, read_record
from aftcore.prediction.states import ChanceName
from aftcore.trial.description import Value

from .settings import MAX_PINS, Settings, checked

FORMAT_VERSION = 2


class _Scenario(Record):
    patient: dict[str, Value]
    landmark: NonNegativeFloat
    ahead: PositiveFloat
    delay: NonNegativeFloat
    duration: NonNegativeFloat
    courses: Annotated[tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...], Field(max_length=1000)]
    changes: dict[str, tuple[NonNegativeFloat, Value]]
    chance: ChanceName = "survival"


class _ScenariosFile(Record):
    format: Literal["aftcore-scenarios"] = "aftcore-scenarios"
    format_version: int = FORMAT_VERSION
    time_unit: str
    therapy: str | None
    current: _Scenario
    pins: Annotated[dict[Annotated[str, Field(min_length=1)], _Scenario], Field(max_length=MAX_PINS)]


def _stored(settings: Settings) -> _Scenario:
    """The usual chance stays unset, so that the file opens in a release that has no other."""
    fields = dict(vars(settings))
    del fields["view"], fields["compared"], fields["against"]
    if settings.chance == "survival":
        del fields["chance"]
    return _Scenario(**fields)


def scenarios_json(model: Model, settings: Settings, pins: Mapping[str, Settings]) -> str:
    """The file, in the oldest version that can hold these settings. Version 2 added `chance`."""
    usual = all(each.chance == "survival" for each in [settings, *pins.values()])
    stored = _ScenariosFile(
        format="aftcore-scenarios",
        format_version=1 if usual else FORMAT_VERSION,
        time_unit=model.description.time_unit,
        therapy=model.description.therapy,
        current=_stored(settings),
        pins={name: _stored(pin) for name, pin in pins.items()},
    )
    return stored.model_dump_json(indent=1, exclude_unset=True) + "\n"


def load_scenarios(source: JsonSource, model: Model) -> tuple[Settings, dict[str, Settings]]:
    """The current settings and the pins, or an `InputError` if they do not suit this model."""
    stored = read_record(
        source, _ScenariosFile, kind="scenarios", version=FORMAT_VERSION, migrations={1: dict}
    )
    description = model.description
    try:
        for what, saved, used in (
            ("time unit", stored.time_unit, description.time_unit),
            ("timed therapy", stored.therapy, description.therapy),
        ):
            if saved != used:
                raise InputError(
                    f"Their {what} is {saved or 'not set'}, and the model's is {used or 'not set'}."
                )
        current, *pins = (
            checked(model, Settings(**dict(each))) for each in [stored.current, *stored.pins.values()]
        )
    except InputError as error:
        raise InputError(f"These scenarios do not suit the model in use. {error}") from error
    return current, dict(zip(stored.pins, pins, strict=True))
