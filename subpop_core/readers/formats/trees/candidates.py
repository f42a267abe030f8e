"""Choose the field of a tree that holds the spikes: the likeliest with plausible numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ....base.advice import Advice, Message
from ....base.errors import InputError
from ....base.wording import counted, listed
from ....recording.columns import matching
from ... import names
from ...names import are_parts_of_one_recording
from ...plausibility import OUT_OF_ORDER, are_out_of_order, refuse_unless_insisted
from ...reading import Choice, Reading
from ...shapes.bins import are_counts, disorder, is_binned
from ...shapes.matrices import (
    advice_on_refusal,
    are_binned,
    is_ragged,
    time_column,
    with_spikes_as_rows,
)
from .fields import ANY, Field
from .nodes import is_numbers, is_vector


class Rank(IntEnum):
    """A rank names the main reason to take a field for the spikes. The weakest comes first.

    A candidate's rank is one of these plus the adjustments below. All are whole numbers, so that
    ties are exact: a tie for the first place is put to the user as a question.
    """

    NO_REASON = 0
    # A vector such as TS beside its waveforms: taken only if nothing else could be spikes.
    LONE_TRAIN = 50
    SHAPE_ONLY = 100  # it could hold trains, but neither its name nor its values say so
    # "times" of one length are more often a time axis, or the events of a trial.
    EQUALLY_LONG_TIMES = 150
    ONE_CLUE = 200  # values like trains, a name that hints at times, or one vector called spikes
    NAMED_AS_TRAINS = 300
    NUMBERED_TRAINS = 300  # ch1, ch2 and so on, with values like trains
    NAMED_AS_SPIKES = 350
    LABELLED_SPIKES = 350  # a vector with each spike's neuron or trial beside it
    GRID_OF_TRAINS = 400  # a cell array with three axes, and values like trains


_NAMED_AS_TIMES = 50  # labelled spikes whose name says that they are times
_WHOLE_FAMILY = 25  # ch*.times, above ch1.times
_BY_PARTS = 25  # resp.*, above or below resp.left and resp.right
_PER_NAME_SCORE = 10  # labelled spikes, for each point of `names.spike_name_score`
_BIN_WIDTH_GIVEN = 10  # a binned raster, when the user expects one
_PER_OUTER_FAMILY = 6  # tetrode*.unit*, above tetrode1.unit*


@dataclass(frozen=True)
class Candidate:
    """A candidate is a field that could hold the spikes, with the way it would be read.

    `kind` is "trains" (each leaf is a train), "first columns" (trains cut from wider matrices),
    "matrices" (binned or padded) or "rows" (each row is a spike). For rows, `beside` holds the
    fields with a label for each spike. A higher `rank` is likelier; see `Rank`. `objection` says
    why the numbers may not be spike times, and is empty if nothing does.
    """

    field: Field
    kind: str
    rank: int
    objection: str = ""
    beside: Sequence[Field] = ()

    @property
    def is_guess(self) -> bool:
        """Whether neither the field's name nor its values clearly say that it holds spikes."""
        return self.rank < Rank.ONE_CLUE

    def __str__(self) -> str:
        leaves = self.field.leaves
        shape = " × ".join(map(str, max(leaves, key=np.size).squeeze().shape or (1,)))
        many = f"{counted(len(leaves), 'array')} of up to " if len(leaves) > 1 else ""
        return f"{self.field.title or 'the array'} ({many}{shape})"


def choose_spike_field(fields: list[Field], source: str, reading: Reading) -> Candidate:
    """Return the candidate that the option `variable` names, or else the likeliest one.

    If several tie or the best is weak, an InputError asks the user to choose.
    """
    siblings: dict[tuple[str, ...], list[Field]] = {}
    for one in fields:
        if names.roles_in(one.path[-1:]) - {"time"}:
            siblings.setdefault(one.path[:-1], []).append(one)
    made = (_candidate(one, siblings.get(one.path[:-1], []), reading) for one in fields)
    found = _ranked_by_parts({one.field.title: one for one in made if one})
    given = reading.options.variable or ""
    if given and (exact := matching(given, found)):
        reading.choose("variable", found, None)
        if found[exact].objection:
            reading.note(f"Check {exact}, which was read as you asked: {found[exact].objection}.")
        return found[exact]
    # The name of a struct stands for the best of its fields.
    within = {t: one for t, one in found.items() if t.lower().startswith(f"{given.lower()}.")}
    pool = sorted((within or found).values(), key=lambda one: -one.rank)
    plausible = [one for one in pool if not one.objection]
    _check_decodable(fields, plausible, source, reading)
    if not pool:
        variables = dict.fromkeys(one.path[0] for one in fields if one.path[0] != ANY)
        raise InputError(
            f"Found no spike trains among the variables of {source}: {listed(variables, 30)}. "
            "Save them as a cell array {neuron, stimulus, repetition} of times."
        )
    if not any(one.rank > Rank.NO_REASON for one in plausible) and len(plausible) < len(pool):
        objections = "; ".join([f"{one}: {one.objection}" for one in pool if one.objection][:6])
        reason = f"Nothing in {source} looks like spike times. {objections}."
        refuse_unless_insisted(reason, reading, advice_on_refusal(pool[0].field.leaves, reading))
        plausible = pool
    best = _without_copies([one for one in plausible if one.rank == plausible[0].rank])
    sure = best[0].rank > Rank.SHAPE_ONLY or len(pool) == 1 or within or reading.options.insist
    sure = sure or best[0].rank == Rank.LONE_TRAIN
    default = best[0].field.title if len(best) == 1 and sure else None
    question = f"Which variable of {source} holds the spikes: {listed(map(str, best), 6)}?"
    wholes = [
        one.field.title
        for one in plausible
        if ANY in one.field.path and one.rank == best[0].rank - _BY_PARTS
    ]
    among = tuple(one.field.title for one in plausible)
    if wholes and not (default or given):
        reading.choices["variable"] = Choice(None, among)
        parts = Advice("variable", among=tuple(one for one in among if one not in wholes))
        whole = " If each holds a stimulus or an area, " + Advice("variable", wholes[0])
        raise InputError(Message(question, " ", parts, whole))
    if list(found) == [""]:  # a bare array
        return found[""]
    with reading.asking(variable=None if within else given or None):
        title = reading.choose("variable", among, default, question)
    if len(found) > 1 and ANY not in title and title != given:
        reading.note(f"The spikes were taken from the variable {title}.")
    return found[title]


def _candidate(whole: Field, labels: list[Field], reading: Reading) -> Candidate | None:
    """Return the field as a candidate, or None if it cannot hold spikes.

    `labels` are the fields beside it that are named like a neuron, a trial or another role.
    """
    own = whole.only(list(map(is_numbers, whole.leaves)))
    sizes, name = [leaf.size for leaf in own.leaves], own.path[-1]
    families = [level for level in own.levels if level.labels]
    if set(sizes) == {1} and _is_a_struct_a_spike(own, labels):
        return Candidate(own, "trains", Rank.LONE_TRAIN)
    if max(sizes, default=0) < 2 - _is_in_cells(own) or len(families) < own.path.count(ANY):
        return None
    if name == ANY:  # unit1_spikes and Plexon's SPK01 are one of many; spikes1 may be a session
        first = next(iter(families[-1].labels))
        name = first if names.axis_role(re.sub(r"\d+", " ", first)) or "SPK" in first else name
    name_score = max(
        names.spike_name_score(name), *(min(1, names.spike_name_score(part)) for part in own.path)
    )
    if all(map(is_vector, own.leaves)):
        found = _of_vectors(own, name_score, labels, reading)
    else:
        found = _of_matrices(own.only([size > 0 for size in sizes]), name_score, reading)
    if found and names.measures_something_else(name) and not found.objection:
        binned = found.kind == "matrices" and are_binned(found.field.leaves, reading)
        if not (binned and max(sizes) > 50):
            return Candidate(
                found.field, found.kind, Rank.NO_REASON, "its name speaks of something else"
            )
    return found


def _of_vectors(
    own: Field, name_score: int, labels: list[Field], reading: Reading
) -> Candidate | None:
    leaves, name, sizes = own.leaves, own.path[-1], [leaf.size for leaf in own.leaves]
    if names.roles_in([name]) - {"time"} and len(set(sizes)) == 1 and not _is_in_cells(own):
        return None
    beside = [
        one
        for one in labels
        if one.path != own.path and [getattr(leaf, "size", -1) for leaf in one.leaves] == sizes
    ]
    labelled = names.roles_in(one.path[-1] for one in beside) & {"neuron", "trial"}
    is_time = "time" in names.roles_in([name]) or bool(name_score and "time" in name.lower())
    if labelled and (is_time or name_score > 1) and max(sizes) > 1:
        objection = "" if is_time or not are_out_of_order(leaves) else OUT_OF_ORDER
        rank = Rank.LABELLED_SPIKES + _NAMED_AS_TIMES * is_time + _PER_NAME_SCORE * name_score
        return Candidate(own, "rows", rank, objection, beside)
    if _are_binned_vectors(leaves, reading):
        return Candidate(
            own, "matrices", _rank(own, name_score, bool(own.levels) and max(sizes) >= 20)
        )
    disordered = are_out_of_order(leaves)
    if not own.levels:
        objection = OUT_OF_ORDER if disordered and name_score < 2 else ""
        if name_score == 2 and _fires_irregularly(leaves[0]):
            return Candidate(own, "rows", Rank.LONE_TRAIN)
        return Candidate(
            own, "rows", Rank.ONE_CLUE if name_score > 2 else Rank.NO_REASON, objection
        )
    like_trains = len(set(sizes)) > 1 and not disordered
    objection = OUT_OF_ORDER if disordered else ""
    if len(set(sizes)) == 1 and sizes[0] <= 4 and len(leaves) > 3:
        few = len({leaf.tobytes() for leaf in leaves}) <= len(leaves) / 2
        objection = "the same few values recur" if few else objection
    is_grid = len(own.levels) == 3 and own.levels[0].path == own.path
    rank = Rank.GRID_OF_TRAINS if is_grid and like_trains else _rank(own, name_score, like_trains)
    if name_score == 2 and len(set(sizes)) == 1 and ANY not in own.path:
        rank = Rank.EQUALLY_LONG_TIMES
    return Candidate(own, "trains", rank, "" if name_score > 1 or is_grid else objection)


def _of_matrices(own: Field, name_score: int, reading: Reading) -> Candidate:
    largest = max(own.leaves, key=np.size).squeeze()
    if are_binned(own.leaves, reading):
        expected = _BIN_WIDTH_GIVEN * bool(reading.options.bin_width)
        return Candidate(own, "matrices", _rank(own, name_score, largest.size >= 100) + expected)
    if time_column(with_spikes_as_rows(largest)) is not None and not reading.options.layout:
        return Candidate(own, "rows", _rank(own, name_score, len(own.leaves) > 1))
    rising = [axis for axis in (0, -1) if disorder(largest, axis) < 0.25]
    if not rising and len(own.leaves) > 1 and _starts_with_times(own.leaves):
        times = replace(own, leaves=[leaf[:, 0] for leaf in own.leaves])
        return Candidate(times, "first columns", _rank(own, name_score, True))
    rows = list(largest.reshape(-1, largest.shape[-1])[:500])
    doubtful = not rising and are_out_of_order(rows) and not is_ragged(rows)
    return Candidate(own, "matrices", _rank(own, name_score, False), OUT_OF_ORDER * doubtful)


def _fires_irregularly(times: np.ndarray) -> bool:
    """Return whether the times rise at uneven intervals, unlike a time axis or trial onsets."""
    pauses = np.diff(times.ravel().astype(float))
    return len(pauses) >= 20 and pauses.min() >= 0 and bool(pauses.std() > pauses.mean() / 2)


def _is_a_struct_a_spike(own: Field, labels: list[Field]) -> bool:
    roles = names.roles_in(one.path[-1] for one in labels)
    return len(own.leaves) >= 20 and "neuron" in roles and "time" in names.roles_in(own.path[-1:])


def _is_in_cells(own: Field) -> bool:
    return bool(own.levels) and own.levels[-1].path == own.path


def _rank(own: Field, name_score: int, like_trains: bool) -> int:
    """Return a field's rank from its name's score and from whether its values are like trains.

    A family of variables outranks its members if it is numbered or its field is well named.
    """
    by_name = {3: Rank.NAMED_AS_SPIKES, 2: Rank.NAMED_AS_TRAINS, 1: Rank.ONE_CLUE}
    rank = by_name.get(name_score, Rank.ONE_CLUE if like_trains else Rank.SHAPE_ONLY)
    if ANY not in own.path:
        return rank
    labels = [label for level in own.levels for label in level.labels]
    numbered = sum(bool(re.search(r"\d", label)) for label in labels) > len(labels) / 2
    if own.path[-1] != ANY or name_score:
        return rank + _WHOLE_FAMILY
    if numbered and like_trains:
        return Rank.NUMBERED_TRAINS + _PER_OUTER_FAMILY * (own.path.count(ANY) - 1)
    return Rank.SHAPE_ONLY


def _ranked_by_parts(found: dict[str, Candidate]) -> dict[str, Candidate]:
    """Return the candidates, with each family such as resp.* ranked by its members.

    The family ranks just above resp.left and resp.right if they surely belong together, and
    otherwise just below. It is dropped unless its members are equally likely.
    """
    for title in sorted(found, key=lambda title: title.count(ANY)):
        own = found[title].field
        if not (level := next((one for one in own.levels if one.of_blocks), None)):
            continue
        before, after = level.path[:-1], own.path[len(level.path) :]
        titles = (".".join((*before, label, *after)) for label in level.labels)
        parts = [found[one] for one in titles if one in found]
        are_alike = len({(one.kind, one.rank, one.objection) for one in parts}) == 1
        if not are_alike or parts[0].rank < Rank.SHAPE_ONLY:
            del found[title]
            continue
        sizes = {tuple(leaf.size for leaf in one.field.leaves) for one in parts}
        are_copies = parts[0].kind == "trains" and len(sizes) < len(parts)
        sure = are_parts_of_one_recording(level.labels, "".join(before[-1:])) and not are_copies
        rank = parts[0].rank + (_BY_PARTS if sure else -_BY_PARTS)
        found[title] = replace(found[title], rank=rank, objection=parts[0].objection)
    return found


def _are_binned_vectors(leaves: list[np.ndarray], reading: Reading) -> bool:
    if len({leaf.size for leaf in leaves}) == 1:
        stacked = np.stack([leaf.ravel() for leaf in leaves])
        return is_binned(stacked, None if stacked.all() else reading)
    if not all(map(are_counts, leaves[:100])):
        return False
    joined = np.concatenate([leaf.ravel() for leaf in leaves])
    return np.mean(joined == 0) > 0.5 and len(joined) > 10 * len(leaves) and is_binned(joined)


def _starts_with_times(leaves: list[np.ndarray]) -> bool:
    """Return whether each matrix has a row for each spike, with the time in its first column."""
    if any(leaf.ndim != 2 for leaf in leaves) or len({leaf.shape[1] for leaf in leaves}) > 1:
        return False
    rising = all((np.diff(leaf[:, 0].astype(float)) > 0).all() for leaf in leaves)
    return rising and len({len(leaf) for leaf in leaves}) > 1


def _without_copies(best: list[Candidate]) -> list[Candidate]:
    """Return `best`, or only the one in seconds if all are the same spikes in different units."""
    if len({tuple(leaf.size for leaf in one.field.leaves) for one in best}) > 1 or len(best) < 2:
        return best
    longest = [max(one.field.leaves, key=np.size).ravel().astype(float) for one in best]
    scales = [np.ptp(times) for times in longest]
    shapes = [(times - times[0]) / scale for times, scale in zip(longest, scales, strict=True)]
    alike = all(np.allclose(shape, shapes[0], atol=1e-3) for shape in shapes)
    return [best[int(np.argmin(scales))]] if alike and max(scales) > 100 * min(scales) else best


def _check_decodable(
    fields: list[Field], plausible: list[Candidate], source: str, reading: Reading
) -> None:
    """Refuse a file whose spikes may lie in an object that cannot be decoded.

    Otherwise a less likely variable would silently take their place.
    """
    opaque = [one.title for one in fields if all(leaf is None for leaf in one.leaves)]
    asked = reading.options.variable in [title.partition(" (")[0] for title in opaque]
    likely = any(
        names.spike_name_score(title.rpartition(".")[2].partition(" (")[0]) > 2 for title in opaque
    )
    has_rival = any(not (likely and one.is_guess) for one in plausible)
    if opaque and (asked or not (reading.options.variable or has_rival)):
        raise InputError(Message(f"{source} holds {listed(opaque)}: ", why_undecodable(source)))


def why_undecodable(source: str) -> str:
    """Return the end of a message that says why an object cannot be read, and what to do."""
    if source.lower().endswith((".npz", ".npy")):
        return (
            "pickled objects, which could run code, so Subpop never loads them. Save plain numbers."
        )
    return (
        "a MATLAB table or other object, which only MATLAB can decode. Export it there with "
        "writetable(T, 'spikes.csv'), or save table2struct(T) or a cell array of spike times."
    )
