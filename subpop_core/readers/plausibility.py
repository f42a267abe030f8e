"""Look for signs that the numbers which were read are not spike times.

Real and simulated spikes can show any of these signs too. So where the file itself says that the
numbers are spike times, most signs only earn a note; where a reader had to guess, they refuse.
"""

from collections.abc import Sequence

import numpy as np

from ..base.advice import Advice, Message
from ..base.errors import InputError
from ..base.wording import counted
from ..recording import Recording
from ..recording.assembly import LooseSpikes
from .reading import Reading

INSIST = "If they are spike times all the same, " + Advice("insist", True)
OUT_OF_ORDER = "its values rise and fall, as rates, counts or waveforms do"
_FEWEST = 10  # values, steps or trains from which a sign means something


def refuse_unless_insisted(reason: str, reading: Reading, way_out: str = INSIST) -> None:
    """Raise an InputError with `reason` and `way_out`, or only note it if the user insists."""
    reading.offer("insist")
    if not reading.options.insist:
        raise InputError(Message(reason, " ", way_out))
    reading.note(Message("Read only because you insisted: ", reason))


def check_plausible(spikes: LooseSpikes, recording: Recording, reading: Reading) -> list[str]:
    """Check that the recording looks like spikes, and return any further notes for it.

    Every import passes through here. A bad sign refuses the import only if a reader had to guess.
    """
    signs = [_mostly_repeats(spikes, recording), _all_alike(recording), _mostly_silent(recording)]
    if reading.guess:
        signs.append(_one_value_a_train(recording))
    if not (sign := next(filter(None, signs), "")):
        return []
    if not reading.guess:
        return [f"Check the source: {sign}."]
    refuse_unless_insisted(
        f"The numbers in {reading.guess} do not look like spike times: {sign}.", reading
    )
    return reading.notes[-1:]


def are_out_of_order(rows: Sequence[np.ndarray]) -> bool:
    """Return whether the values in these rows fall too often to be sorted spike times.

    Zeros and NaN are left out, since they may be padding.
    """
    heads = (row.ravel()[:2000].astype(float) for row in rows[:500])
    steps = np.concatenate([[], *(np.diff(head[np.nan_to_num(head) != 0]) for head in heads)])
    return len(steps) >= _FEWEST and bool(np.mean(steps < 0) > 0.25)


def check_index_overflow(
    trains: Sequence[np.ndarray], labels: Sequence[str], source: str, reading: Reading
) -> None:
    """Refuse trains that an overflowed index seems to have divided, unless the user insists.

    Such an index hands the end of one unit's spikes to the next unit.
    """
    steps_back = [np.count_nonzero(train[1:] < train[:-1]) for train in trains]
    for unit in range(1, len(trains)) if np.median(steps_back) < 1 else ():
        before, own = trains[unit - 1], trains[unit]
        if steps_back[unit] == 1 and len(before) and before[-1] <= own[0]:
            refuse_unless_insisted(
                f"In {source}, the times of unit {labels[unit]} carry on from those of unit "
                f"{labels[unit - 1]} and then run backwards: the index that divides them seems to "
                "have overflowed.",
                reading,
                "Export the file again or, if it is sound, " + Advice("insist", True),
            )


def _mostly_repeats(spikes: LooseSpikes, recording: Recording) -> str:
    start, stop = recording.window
    inside = int(np.count_nonzero((spikes.times >= start) & (spikes.times <= stop)))
    repeats = inside - recording.n_spikes
    if inside < 2 * _FEWEST or repeats <= 0.6 * inside:
        return ""
    return f"{repeats:,} of its {counted(inside, 'value')} repeat another of the same train"


def _all_alike(recording: Recording) -> str:
    counts = recording.spike_counts
    if recording.n_trials < 4 or not counts.any() or np.ptp(counts, axis=1).any():
        return ""
    own = np.split(recording.times, recording.offsets[recording.n_trials :: recording.n_trials])
    varies = (np.ptp(times.reshape(recording.n_trials, -1), axis=0).any() for times in own)
    return "" if any(varies) else "each neuron has the same train in every trial"


def _mostly_silent(recording: Recording) -> str:
    silent = int(np.count_nonzero(~recording.spike_counts.any(axis=1)))
    if recording.n_neurons < _FEWEST or silent < 0.9 * recording.n_neurons:
        return ""
    return f"{silent:,} of its {recording.n_neurons:,} neurons never fire in the window"


def _one_value_a_train(recording: Recording) -> str:
    counts = (recording.surround or recording).spike_counts
    if counts.max() > 1 or counts.sum() < max(_FEWEST, 0.95 * counts.size):
        return ""
    return "every train has a single value, as a count or a rate would"
