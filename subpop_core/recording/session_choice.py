"""What sessions have in common: the stimuli, the window, and enough repetitions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ..base.advice import Advice, Message
from ..base.errors import InputError
from ..base.wording import counted, listed
from .assembly import stimulus_order
from .model import Recording
from .window import Window, spoken_window

Sessions = Mapping[str, Recording]
Done = TypeVar("Done")


@dataclass(frozen=True)
class Keeps:
    """What asking for so many repetitions of every stimulus would keep."""

    repetitions: int
    sessions: int
    neurons: int

    def __str__(self) -> str:
        kept = f"{counted(self.neurons, 'neuron')} of {counted(self.sessions, 'session')}"
        return f"{self.repetitions:,} keeps {kept}"


def for_each_session(
    steps: Mapping[str, Callable[[], Done]], notes: list[str], any_but_all: bool = False
) -> dict[str, Done]:
    """Return what each session's step gives, by the session's name.

    A filter or the window may leave nothing of a few, which are noted. With `any_but_all`, a filter
    may do so for any number but all. Any other error is raised.
    """
    done, emptied = {}, {}
    for name, step in steps.items():
        try:
            done[name] = step()
        except InputError as error:
            emptied[name] = Message(f"In session {name}: ", error.message)
            too_many = len(steps) if any_but_all and error.field == "where" else len(steps) / 2
            if error.field not in ("where", "window") or len(emptied) >= too_many:
                raise InputError(emptied[name], error.field, error.choices) from None
    if emptied:
        lost = f"Left out {counted(len(emptied), 'session')}: {listed(emptied, 6)}. "
        notes.append(lost + next(iter(emptied.values())))
    return done


def repetition_choices(sessions: Sessions, most: int = 12) -> list[Keeps]:
    """The numbers just before a session is lost; of many, so many spread evenly."""
    fewest = _fewest(sessions, _usual_stimuli(sessions))
    levels = sorted(set(fewest.values()) - {0})
    if len(levels) > most:
        levels = [levels[k * (len(levels) - 1) // (most - 1)] for k in range(most)]
    kept = [[sessions[name] for name in fewest if fewest[name] >= level] for level in levels]
    return [
        Keeps(level, len(some), sum(one.n_neurons for one in some))
        for level, some in zip(levels, kept, strict=True)
    ]


def with_enough(sessions: Sessions, repetitions: int | None, notes: list[str]) -> Sessions:
    """Leaves out those with fewer trials of a stimulus that most of them have."""
    choices = repetition_choices(sessions, 6)
    offer = Advice("repetitions", blank="N", then=f": {'; '.join(map(str, choices))}.")
    if repetitions is not None and (stimuli := _usual_stimuli(sessions)):
        fewest = _fewest(sessions, stimuli)
        if len(short := [name for name in sessions if fewest[name] < repetitions]) == len(sessions):
            text = f"No session has {counted(repetitions, 'trial')} of every stimulus. "
            raise InputError(text + offer, "repetitions")
        if short:
            lost = counted(sum(sessions[name].n_neurons for name in short), "neuron")
            notes.append(
                f"Left out {counted(len(short), 'session')} ({lost}) with fewer than "
                f"{counted(repetitions, 'trial')} of some stimulus: {listed(short, 6)}."
            )
        sessions = {name: one for name, one in sessions.items() if fewest[name] >= repetitions}
    if len(choices) > 1:
        notes.append("To trade sessions for repetitions, " + offer)
    return sessions


def common_stimuli(sessions: Sessions, notes: list[str]) -> tuple[str, ...]:
    every = stimulus_order(label for one in sessions.values() for label in one.stimuli)
    lacking = {s: [name for name, one in sessions.items() if s not in one.stimuli] for s in every}
    common = tuple(stimulus for stimulus in every if not lacking[stimulus])
    if len(common) < min(2, len(every)):
        kinds: dict[frozenset[str], str] = {}
        for name, one in sessions.items():
            kinds.setdefault(frozenset(one.stimuli), f"{name} has {_quoted(one.stimuli)}")
        shared = f"only {common[0]!r}" if common else "none"
        choices = repetition_choices(sessions) if len(_usual_stimuli(sessions)) > 1 else []
        text = (
            f"The stimuli do not match across sessions, which share {shared}: "
            f"{'; '.join(list(kinds.values())[:4])}. Label them alike"
        )
        if not choices:
            raise InputError(f"{text}, or leave a session out.")
        way_out = Advice("repetitions", choices[0].repetitions)
        raise InputError(f"{text}. To leave out the sessions that lack one, " + way_out)
    if partial := [f"{s!r} (not in {listed(names, 3)})" for s, names in lacking.items() if names]:
        notes.append(
            f"The stimuli do not all match across sessions. Left out: {listed(partial, 6)}."
        )
    return common


def common_window(sessions: Sessions, notes: list[str]) -> Window:
    latest = max(sessions, key=lambda name: sessions[name].window[0])
    earliest = min(sessions, key=lambda name: sessions[name].window[1])
    window = sessions[latest].window[0], sessions[earliest].window[1]
    if window[0] >= window[1]:
        raise InputError(
            f"The windows do not overlap: that of session {earliest} is "
            f"{spoken_window(sessions[earliest].window)}, and that of session {latest} is "
            f"{spoken_window(sessions[latest].window)}. Align the sessions on the same event, "
            "and read them with the same window.",
            "window",
        )
    if any(one.window != window for one in sessions.values()):
        notes.append(f"The sessions' windows differ. All cover {spoken_window(window)}.")
    return window


def session_notes(sessions: Sessions) -> list[str]:
    """Their own notes; of those that differ only in names and numbers, a few."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name, one in sessions.items():
        for note in one.notes:
            shape = "".join(c for c in note.replace(name, "") if c.isalpha() and c != "s")
            alike.setdefault(shape[:30], []).append((name, note))
    notes: list[str] = []
    for found in alike.values():
        if len(found) == len(sessions) and len({note for _, note in found}) == 1:
            notes.append(found[0][1])
        elif len(found) <= 3:
            notes += [Message(f"In {name}: ", note) for name, note in found]
        else:
            rest = counted(len({name for name, _ in found}) - 1, "other session")
            notes.append(Message(f"In {found[0][0]}, and likewise in {rest}: ", found[0][1]))
    return [note if len(getattr(note, "parts", ())) > 2 else str(note) for note in notes]


def _usual_stimuli(sessions: Sessions) -> list[str]:
    having = Counter(label for one in sessions.values() for label in one.stimuli)
    return [label for label, count in having.items() if count > len(sessions) / 2]


def _fewest(sessions: Sessions, stimuli: Sequence[str]) -> dict[str, int]:
    fewest = {}
    for name, one in sessions.items():
        counts = dict(zip(one.stimuli, one.repetitions.tolist(), strict=True))
        fewest[name] = min((counts.get(label, 0) for label in stimuli), default=0)
    return fewest


def _quoted(labels: Sequence[str]) -> str:
    return listed(map(repr, labels), 6)
