"""Which field of a tree holds the spikes: the likeliest of those whose numbers are plausible."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....base.advice import Advice, Message
from ....base.errors import InputError
from ....base.wording import counted, listed
from ... import names
from ...part_names import make_one_whole
from ...plausibility import OUT_OF_ORDER, are_out_of_order, doubt
from ...reading import Choice, Reading, matching
from ...shapes.bins import are_counts, disorder, is_binned
from ...shapes.matrices import are_binned, is_ragged, time_column, upright, way_out
from .nodes import is_numbers, is_vector
from .walk import ANY, Field

# A vector such as TS beside its waveforms: taken only if nothing else could be spikes.
_LONE_TRAIN = 0.5
_BY_PARTS = 0.25


@dataclass(frozen=True)
class Candidate:
    """`kind` is "trains" (a leaf a train), "first columns" (trains cut from wider matrices),
    "matrices" (binned or padded) or "rows" (a row a spike).

    For rows, `beside` holds the fields with a label for each spike. `sign` speaks against it.
    """

    field: Field
    kind: str
    rank: float
    sign: str = ""
    beside: Sequence[Field] = ()

    def __str__(self) -> str:
        leaves = self.field.leaves
        shape = " × ".join(map(str, max(leaves, key=np.size).squeeze().shape or (1,)))
        many = f"{counted(len(leaves), 'array')} of up to " if len(leaves) > 1 else ""
        return f"{self.field.title or 'the array'} ({many}{shape})"


def chosen(fields: list[Field], source: str, reading: Reading) -> Candidate:
    siblings: dict[tuple[str, ...], list[Field]] = {}
    for one in fields:
        if names.roles_in(one.path[-1:]) - {"time"}:
            siblings.setdefault(one.path[:-1], []).append(one)
    made = (_candidate(one, siblings.get(one.path[:-1], []), reading) for one in fields)
    found = _ranked_by_parts({one.field.title: one for one in made if one})
    given = reading.options.variable or ""
    if given and (exact := matching(given, found)):
        reading.choose("variable", found, None)
        if found[exact].sign:
            reading.note(f"Check {exact}, which was read as you asked: {found[exact].sign}.")
        return found[exact]
    # The name of a struct stands for the best of its fields.
    within = {t: one for t, one in found.items() if t.lower().startswith(f"{given.lower()}.")}
    pool = sorted((within or found).values(), key=lambda one: -one.rank)
    plausible = [one for one in pool if not one.sign]
    _check_decodable(fields, plausible, source, reading)
    if not pool:
        variables = dict.fromkeys(one.path[0] for one in fields if one.path[0] != ANY)
        raise InputError(
            f"Found no spike trains among the variables of {source}: {listed(variables, 30)}. "
            "Save them as a cell array {neuron, stimulus, repetition} of times."
        )
    if not any(one.rank for one in plausible) and len(plausible) < len(pool):
        signs = "; ".join([f"{one}: {one.sign}" for one in pool if one.sign][:6])
        reason = f"Nothing in {source} looks like spike times. {signs}."
        doubt(reason, reading, way_out(pool[0].field.leaves, reading))
        plausible = pool
    best = _without_copies([one for one in plausible if one.rank == plausible[0].rank])
    sure = best[0].rank > 1 or len(pool) == 1 or within or reading.options.insist
    sure = sure or best[0].rank == _LONE_TRAIN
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
    own = whole.only(list(map(is_numbers, whole.leaves)))
    sizes, name = [leaf.size for leaf in own.leaves], own.path[-1]
    families = [level for level in own.levels if level.labels]
    if set(sizes) == {1} and _is_a_struct_a_spike(own, labels):
        return Candidate(own, "trains", _LONE_TRAIN)
    if max(sizes, default=0) < 2 - _is_in_cells(own) or len(families) < own.path.count(ANY):
        return None
    if name == ANY:  # unit1_spikes and Plexon's SPK01 are one of many; spikes1 may be a session
        first = next(iter(families[-1].labels))
        name = first if names.axis_role(re.sub(r"\d+", " ", first)) or "SPK" in first else name
    spiky = max(names.spikiness(name), *(min(1, names.spikiness(part)) for part in own.path))
    if all(map(is_vector, own.leaves)):
        found = _of_vectors(own, spiky, labels, reading)
    else:
        found = _of_matrices(own.only([size > 0 for size in sizes]), spiky, reading)
    if found and names.measures_something_else(name) and not found.sign:
        binned = found.kind == "matrices" and are_binned(found.field.leaves, reading)
        if not (binned and max(sizes) > 50):
            return Candidate(found.field, found.kind, 0, "its name speaks of something else")
    return found


def _of_vectors(own: Field, spiky: int, labels: list[Field], reading: Reading) -> Candidate | None:
    leaves, name, sizes = own.leaves, own.path[-1], [leaf.size for leaf in own.leaves]
    if names.roles_in([name]) - {"time"} and len(set(sizes)) == 1 and not _is_in_cells(own):
        return None
    beside = [
        one
        for one in labels
        if one.path != own.path and [getattr(leaf, "size", -1) for leaf in one.leaves] == sizes
    ]
    labelled = names.roles_in(one.path[-1] for one in beside) & {"neuron", "trial"}
    is_time = "time" in names.roles_in([name]) or bool(spiky and "time" in name.lower())
    if labelled and (is_time or spiky > 1) and max(sizes) > 1:
        sign = "" if is_time or not are_out_of_order(leaves) else OUT_OF_ORDER
        return Candidate(own, "rows", 3.5 + is_time / 2 + spiky / 10, sign, beside)
    if _are_binned_vectors(leaves, reading):
        return Candidate(own, "matrices", _rank(own, spiky, bool(own.levels) and max(sizes) >= 20))
    disordered = are_out_of_order(leaves)
    if not own.levels:
        sign = OUT_OF_ORDER if disordered and spiky < 2 else ""
        if spiky == 2 and _fires_irregularly(leaves[0]):
            return Candidate(own, "rows", _LONE_TRAIN)
        return Candidate(own, "rows", 2 * (spiky > 2), sign)
    lifelike = len(set(sizes)) > 1 and not disordered
    sign = OUT_OF_ORDER if disordered else ""
    if len(set(sizes)) == 1 and sizes[0] <= 4 and len(leaves) > 3:
        few = len({leaf.tobytes() for leaf in leaves}) <= len(leaves) / 2
        sign = "the same few values recur" if few else sign
    is_grid = len(own.levels) == 3 and own.levels[0].path == own.path
    rank = 4 if is_grid and lifelike else _rank(own, spiky, lifelike)
    if spiky == 2 and len(set(sizes)) == 1 and ANY not in own.path:
        rank = 1.5  # "times" of one length are more often a time axis, or the events of a trial
    return Candidate(own, "trains", rank, "" if spiky > 1 or is_grid else sign)


def _of_matrices(own: Field, spiky: int, reading: Reading) -> Candidate:
    largest = max(own.leaves, key=np.size).squeeze()
    if are_binned(own.leaves, reading):
        expected = 0.1 * bool(reading.options.bin_width)
        return Candidate(own, "matrices", _rank(own, spiky, largest.size >= 100) + expected)
    if time_column(upright(largest)) is not None and not reading.options.layout:
        return Candidate(own, "rows", _rank(own, spiky, len(own.leaves) > 1))
    rising = [axis for axis in (0, -1) if disorder(largest, axis) < 0.25]
    if not rising and len(own.leaves) > 1 and _starts_with_times(own.leaves):
        times = replace(own, leaves=[leaf[:, 0] for leaf in own.leaves])
        return Candidate(times, "first columns", _rank(own, spiky, True))
    rows = list(largest.reshape(-1, largest.shape[-1])[:500])
    doubtful = not rising and are_out_of_order(rows) and not is_ragged(rows)
    return Candidate(own, "matrices", _rank(own, spiky, False), OUT_OF_ORDER * doubtful)


def _fires_irregularly(times: np.ndarray) -> bool:
    """Unlike a time axis, or the onsets of trials."""
    pauses = np.diff(times.ravel().astype(float))
    return len(pauses) >= 20 and pauses.min() >= 0 and bool(pauses.std() > pauses.mean() / 2)


def _is_a_struct_a_spike(own: Field, labels: list[Field]) -> bool:
    roles = names.roles_in(one.path[-1] for one in labels)
    return len(own.leaves) >= 20 and "neuron" in roles and "time" in names.roles_in(own.path[-1:])


def _is_in_cells(own: Field) -> bool:
    return bool(own.levels) and own.levels[-1].path == own.path


def _rank(own: Field, spiky: int, lifelike: bool) -> float:
    """A family of variables outranks its members, if it is numbered or its field is well named."""
    rank = {3: 3.5, 2: 3, 1: 2}.get(spiky, 1 + lifelike)
    if ANY not in own.path:
        return rank
    labels = [label for level in own.levels for label in level.labels]
    numbered = sum(bool(re.search(r"\d", label)) for label in labels) > len(labels) / 2
    if own.path[-1] != ANY or spiky:
        return rank + 0.25
    return 3 + (own.path.count(ANY) - 1) / 16 if numbered and lifelike else 1


def _ranked_by_parts(found: dict[str, Candidate]) -> dict[str, Candidate]:
    """resp.* stands just above resp.left and resp.right if they surely belong together, else just
    below; and nowhere unless they are equally likely."""
    for title in sorted(found, key=lambda title: title.count(ANY)):
        own = found[title].field
        if not (level := next((one for one in own.levels if one.of_blocks), None)):
            continue
        before, after = level.path[:-1], own.path[len(level.path) :]
        titles = (".".join((*before, label, *after)) for label in level.labels)
        parts = [found[one] for one in titles if one in found]
        if len({(one.kind, one.rank, one.sign) for one in parts}) != 1 or parts[0].rank < 1:
            del found[title]
            continue
        sizes = {tuple(leaf.size for leaf in one.field.leaves) for one in parts}
        are_copies = parts[0].kind == "trains" and len(sizes) < len(parts)
        sure = make_one_whole(level.labels, "".join(before[-1:])) and not are_copies
        rank = parts[0].rank + (_BY_PARTS if sure else -_BY_PARTS)
        found[title] = replace(found[title], rank=rank, sign=parts[0].sign)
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
    """A row a spike, with its time first and then whatever else was measured of it."""
    if any(leaf.ndim != 2 for leaf in leaves) or len({leaf.shape[1] for leaf in leaves}) > 1:
        return False
    rising = all((np.diff(leaf[:, 0].astype(float)) > 0).all() for leaf in leaves)
    return rising and len({len(leaf) for leaf in leaves}) > 1


def _without_copies(best: list[Candidate]) -> list[Candidate]:
    """The same spikes in samples and in seconds are no choice: the seconds are taken."""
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
    """Nothing else takes the place of spikes that may lie in an object."""
    opaque = [one.title for one in fields if all(leaf is None for leaf in one.leaves)]
    asked = reading.options.variable in [title.partition(" (")[0] for title in opaque]
    rank = max((one.rank for one in plausible), default=-1)
    likely = any(
        names.spikiness(title.rpartition(".")[2].partition(" (")[0]) > 2 for title in opaque
    )
    if opaque and (asked or (not reading.options.variable and rank < (2 if likely else 0))):
        raise InputError(Message(f"{source} holds {listed(opaque)}: ", undecodable(source)))


def undecodable(source: str) -> str:
    if source.lower().endswith((".npz", ".npy")):
        return (
            "pickled objects, which could run code, so Subpop never loads them. Save plain numbers."
        )
    return (
        "a MATLAB table or other object, which only MATLAB can decode. Export it there with "
        "writetable(T, 'spikes.csv'), or save table2struct(T) or a cell array of spike times."
    )
