"""What the tests of single neurons found, in words."""

from collections import Counter
from collections.abc import Sequence

from ..base.wording import capitalised, counted, listed, named_neurons
from ..inference.design import Design
from ..recording import Recording
from ..recording.naming import the_stimuli
from ..recording.sessions import recorded_in_blocks
from ..recording.window import spoken_window
from .randomising import MOST_DRAWS
from .results import CodingResult, NeuronCoding

# What the test calls timing is any change over the window, which is most often a slow one.
MANNERS = {
    "rate": "spike count",
    "timing": "time course",
    "rate and timing": "count and time course",
    "unclear": "unclear",
}


def answer(recording: Recording, result: CodingResult) -> str:
    if len(recording.stimuli) < 2:
        return f"{_share(result.responsive, recording, 'respond')} to the stimulus."
    sentence = f"{_share(result.discriminative, recording, 'tell')} {the_stimuli(recording)} apart"
    codes = Counter(row.code for row in result.table if row.code)
    ways = {code: "unclear how" if code == "unclear" else f"by {MANNERS[code]}" for code in MANNERS}
    if len(codes) < 2:
        return f"{sentence}{''.join(f', {ways[code]}' for code in codes if code != 'unclear')}."
    counts = (f"{codes[code]:,} {way}" for code, way in ways.items() if codes[code])
    return f"{sentence}: {listed(counts)}."


def basis(recording: Recording, result: CodingResult) -> str:
    found, responding = result.discriminative, _share(result.responsive, recording, "respond")
    sentences = [f"They are {named_neurons(found)}."] * (1 < len(found) < recording.n_neurons)
    sentences += _against_truth(recording, result)
    if result.baseline:
        shown = round(result.baseline[0], 3), 0.0
        sentences.append(
            f"{responding} to the onset, against the time from {spoken_window(shown)}."
        )
    else:
        sentences.append(f"{responding} with firing that is locked to the onset.")
        if set(found) - set(result.responsive):
            sentences.append("A steady change of rate would show only against time before it.")
    sentences.append(
        f"Each neuron was tested by itself, at a false discovery rate of "
        f"{100 * result.settings.alpha:g}%, so one that codes weakly or only with others can be "
        "missed."
    )
    return " ".join(sentences)


def notes(
    recording: Recording,
    design: Design,
    alpha: float,
    table: Sequence[NeuronCoding],
    early: Sequence[str],
) -> list[str]:
    """Return the result's notes. `early` lists neurons that discriminate before the onset too."""
    labels, found = recording.trial_stimuli, sum(row.discriminative for row in table)
    silent = [row.neuron for row in table if not row.rate]
    said = design.notes(labels, alpha)
    if early:
        said.append(
            f"Before the onset, the stimuli can already be told apart from {named_neurons(early)}. "
            "That may be drift, expectation or an earlier cue, rather than a response."
        )
    if found and not design.blocked and recorded_in_blocks(recording):
        said.append(
            "The stimuli come in blocks, but single trials were shuffled. If they are listed as "
            "they were given, a neuron whose rate drifts seems to tell the stimuli apart."
        )
    least = max(design.least_p_value(labels), 1 / MOST_DRAWS)
    if len(recording.stimuli) < 2:
        said.append("There is only one stimulus, so there is nothing to tell apart.")
    elif alpha < 1 / MOST_DRAWS:
        said.append(f"No p-value can be below {least:.2g} here, so nothing can reach {alpha:g}.")
    elif least > alpha and not design.blocked:
        said.append(f"With so few trials, even a perfect code could not reach {alpha:g}.")
    elif not found and alpha >= least > alpha / max(len(table) - len(silent), 1):
        said.append(
            f"No p-value can be below {least:.2g} here, so a few coding neurons among "
            f"{len(table):,} could not be found, however strong."
        )
    if silent:
        said.append(f"There is no spike in the window from {named_neurons(silent)}.")
    return said


def _share(neurons: Sequence[str], recording: Recording, verb: str) -> str:
    """Say how many neurons do something, as in "3 of 7 neurons respond"."""
    if not neurons:
        return f"No neuron is shown to {verb}"
    if len(neurons) == 1:
        return f"{capitalised(named_neurons(neurons))} {verb}s"
    if len(neurons) == recording.n_neurons:
        return f"All {len(neurons):,} neurons {verb}"
    return f"{len(neurons):,} of {counted(recording.n_neurons, 'neuron')} {verb}"


def _against_truth(recording: Recording, result: CodingResult) -> list[str]:
    if not recording.truth:
        return []
    roles = dict(zip(recording.neurons, recording.truth.roles, strict=True))
    built = [neuron for neuron, role in roles.items() if role != "non-coding"]
    if list(result.discriminative) == built:
        return ["That is what this simulation built in."]
    return [f"This simulation built a code into {named_neurons(built)}."]
