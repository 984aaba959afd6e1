"""The chances that a model gives, each with the words that are true of it."""

from dataclasses import dataclass

from aftcore import Model
from aftcore.prediction import Estimate, chance_of, chances
from aftcore.prediction.chance import CurveMaker
from aftcore.prediction.states import ChanceName

from . import words

DEATH_LEFT_OUT = "Unless death counts as the event, these curves leave it out, as if nobody died first."
_SPLIT = (
    "The split between the event and death rests on assumption, which the limits do not allow for. "
    "The chance of being alive and free depends on it less."
)
_COMPETING = "The event and death compete, so less of one can come of more of the other."


@dataclass(frozen=True, kw_only=True)
class Chance:
    """A chance as it is shown.

    Attributes
    ----------
    short, label
        Its name in a heading or a control, and on an axis, where the outcome is spelt out.
    title, being, would
        What follows "Chance of" in a title, "the chance of" in a sentence, and "100 patients would".
    spent, gained
        Its restricted mean, and a change in that for the better. `{}` stands for the unit.
    gain_heading, mean_unit
        The same for the heading of the map of gains, and for a spreadsheet's row.
    counted
        What the model counts as a way to leave the event-free state.
    rising
        Whether it rises from 0, so that less is better and its restricted mean is time lost.
    cautions, remarks
        What goes with it wherever it is shown.
    """

    name: ChanceName
    short: str
    label: str
    title: str
    being: str
    would: str
    spent: str
    gained: str
    gain_heading: str
    mean_unit: str
    counted: str = "events and deaths"
    rising: bool = False
    cautions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def curve(self) -> CurveMaker:
        return chance_of(self.name)

    def at(self, time: str) -> str:
        return f"{'by' if self.rising else 'at'} {time}"

    def gain(self, change: Estimate) -> Estimate:
        """A difference in the restricted mean, signed so that more is better."""
        return Estimate(-change.value, -change.upper, -change.lower) if self.rising else change

    def gain_remarks(self) -> tuple[str, ...]:
        """What time lost and time saved mean."""
        if not self.rising:
            return ()
        lost = "from the event on, alive or not" if self.name == "event" else "from such a death on"
        return (f"Time lost counts {lost}. Time saved is a fall in time lost, so above 0 is better.",)


def leaves_death_out(model: Model) -> bool:
    """Whether death is neither in the model nor named as its outcome, as it is in "relapse or death"."""
    return model.death is None and "death" not in model.description.outcome.casefold().split(" or ")


def split_warnings(model: Model) -> tuple[str, ...]:
    """The model's own warning about the split between event and death, with its figures."""
    return tuple(str(warning) for warning in model.warnings if warning.code == "split_assumed")


def split_cautions(model: Model) -> tuple[str, ...]:
    """The same in brief."""
    return (_SPLIT,) if split_warnings(model) else ()


def offered(model: Model) -> dict[ChanceName, Chance]:
    """The chances to choose from, the headline first. One that is 0 by assumption is not among them."""
    outcome = model.description.outcome
    if model.death is None:
        free = Chance(
            name="survival",
            short="Event-free",
            label=f"Free of {outcome}",
            title=f"staying free of {outcome}",
            being=f"being free of {outcome}",
            would=f"still be free of {outcome}",
            spent="{} event-free",
            gained="event-free {}",
            gain_heading="event-free {} gained",
            mean_unit="{}",
            counted="events",
            remarks=(DEATH_LEFT_OUT,) * leaves_death_out(model),
        )
        return {"survival": free}
    every = (
        _state("survival", "Alive and free", f"alive and free of {outcome}"),
        _exit(model, "event", "Had the event", f"had {outcome}", "the event"),
        _exit(model, "death", "Died without the event", f"died without {outcome}", "death without the event"),
        _state("alive", "Alive", "alive", *_alive_remarks(model)),
    )
    names = [name for name in chances(model) if name != "death" or name in model.transition_fits]
    return {chance.name: chance for chance in every if chance.name in names}


def _state(name: ChanceName, short: str, state: str, *remarks: str) -> Chance:
    time = f"{{}} {short.lower()}"
    return Chance(
        name=name,
        short=short,
        label=words.opening(state),
        title=f"being {state}",
        being=f"being {state}",
        would=f"be {state}",
        spent=time,
        gained=time,
        gain_heading=f"{{}} gained {short.lower()}",
        mean_unit=time,
        remarks=remarks,
    )


def _exit(model: Model, name: ChanceName, short: str, done: str, cause: str) -> Chance:
    counted = ("Those who had the event and then died still count.",) if name == "event" else ()
    lost, saved = f"{{}} lost to {cause}", f"{{}} saved from {cause}"
    return Chance(
        name=name,
        short=short,
        label=words.opening(done),
        title=f"having {done}",
        being=f"having {done}",
        would=f"have {done}",
        spent=lost,
        gained=saved,
        gain_heading=saved,
        mean_unit=lost,
        rising=True,
        cautions=split_cautions(model),
        remarks=(" ".join([*counted, _COMPETING]),),
    )


def _alive_remarks(model: Model) -> tuple[str, ...]:
    said = "“Alive” counts patients with the event and without it."
    if model.description.varying:
        said += (
            " What changes over time, such as therapy, is taken to have no effect on death after the event."
        )
    return (said,)
