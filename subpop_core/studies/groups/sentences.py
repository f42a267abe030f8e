"""A comparison of groups in words."""

from ...base.wording import counted, listed
from ...decoding.wording import percent, spoken_p
from ...inference.shuffles import LEVEL
from ...recording import Recording
from .columns import short_names
from .results import Difference, GroupComparison, Trait

_FEW = 8


def shown_names(result: GroupComparison) -> dict[str, str]:
    """Each group's name, with the column's before it where it is only numbers."""
    names = short_names([group.name for group in result.groups])
    bare = all(name[0].isdigit() or name[0] == "-" for name in names.values())
    return {name: f"{result.by} {short}" if bare else short for name, short in names.items()}


def accuracies(result: GroupComparison, difference: Difference) -> list[float]:
    """Of its first and its second group."""
    groups = {group.name: group for group in result.groups}
    pair = groups[difference.first], groups[difference.second]
    return [float(group.accuracy[group.sizes == difference.size][0]) for group in pair]


def spoken_gap(difference: Difference) -> str:
    value, low, high = (round(100 * x) for x in (difference.value, difference.low, difference.high))
    return f"{counted(value, 'point')} (95% interval {low} to {high})"


def answer(recording: Recording, result: GroupComparison) -> str:
    clearest, names = result.differences[0], shown_names(result)
    first, second = f"“{names[clearest.first]}”", f"“{names[clearest.second]}”"
    high, low = map(percent, accuracies(result, clearest))
    size = f"{counted(clearest.size, 'neuron')} of each"
    if clearest.p_value > LEVEL:
        return (
            f"No group by {result.by} decodes clearly better than another. Nearest to a "
            f"difference is {first} with {high} against {low} for {second}, from {size}."
        )
    more = sum(difference.p_value <= LEVEL for difference in result.differences) - 1
    return (
        f"The neurons of {first} decode better than those of {second}: {high} against {low}, from "
        f"{size}."
        + f" {counted(more, 'more pair')} of groups differ{'s' * (more == 1)}."
        * (more > 0)
    )


def basis(recording: Recording, result: GroupComparison) -> str:
    clearest, pairs = result.differences[0], len(result.differences)
    corrected = f", corrected for {pairs:,} pairs" * (pairs > 1)
    caveat = " That does not show the groups to be equal." * (clearest.p_value > LEVEL)
    return (
        f"The gap is {spoken_gap(clearest)}, with {spoken_p(clearest.p_value)}{corrected}.{caveat} "
        f"All groups were decoded on the same held-out trials, where chance is "
        f"{percent(result.chance)}. Intervals allow for other trials and other neurons of each "
        f"kind. {what_differs(recording, result)}"
    )


def what_differs(recording: Recording, result: GroupComparison) -> str:
    """The selected neurons against the rest."""
    kind = "coding neuron" if result.settings.selected == "coding" else "selected neuron"
    if not result.selected or len(result.selected) == recording.n_neurons:
        which = "Every neuron is" if result.selected else "No neuron is shown to be"
        return f"{which} a {kind}, so those cannot be compared with the rest."
    who, s = f"The {counted(len(result.selected), kind)}", "s" * (len(result.selected) == 1)
    if not result.traits:
        return f"{who} cannot be compared with the rest in any column."
    if not (clear := [trait for trait in result.traits if trait.p_value <= LEVEL]):
        columns = listed((trait.column for trait in result.traits), 6).replace(" and ", " or ")
        return f"{who} show{s} no clear difference from the rest in {columns}."
    text = f"{who} differ{s} from the rest in {listed(map(_spoken_trait, clear), 4)}."
    if any(trait.column == "rate" and trait.selected > trait.rest for trait in clear):
        text += " A code is easier to find in a neuron that fires more."
    if any(trait.column == "coupling" for trait in clear):
        text += " Coupling includes the responses to the stimuli, so coding alone can change it."
    return text


def cautions(recording: Recording, result: GroupComparison) -> list[str]:
    notes, names = [], shown_names(result)
    told = {g for d in result.differences if d.p_value <= LEVEL for g in (d.first, d.second)}
    undecided = [group for group in result.groups if group.name not in told]
    if few := [f"“{names[g.name]}” ({len(g.neurons)})" for g in undecided if len(g.neurons) < _FEW]:
        notes.append(f"Only a large difference can show with so few neurons: {listed(few, 6)}.")
    if result.by != "session" and (sessions := recording.metadata.get("session")):
        session_of = dict(zip(recording.neurons, sessions, strict=True))
        held = [{session_of[neuron] for neuron in group.neurons} for group in result.groups]
        if any(own != held[0] for own in held) and len(set(sessions)) < len(sessions):
            notes.append(
                "The groups come from different sessions, whose neurons count as independent "
                "here. A difference between groups may be one between animals or days."
            )
    return notes


def _spoken_trait(trait: Trait) -> str:
    medians = (f"{x:,.0f}" if abs(x) >= 10 else f"{x:.2g}" for x in (trait.selected, trait.rest))
    values = f"median {' against '.join(medians)}{' Hz' * (trait.column == 'rate')}"
    if trait.value is not None:
        values = f"{percent(trait.selected)} are “{trait.value}”, against {percent(trait.rest)}"
    return f"{trait.column} ({values}; {spoken_p(trait.p_value)})"
