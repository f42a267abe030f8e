"""A stored recording and a question to it, as one text: its id, and a query as in an address.

Pages pass this `key` wherever they mean the recording as it is asked, so the question lives in
their addresses, and asking another stores nothing.
"""

import json
from collections.abc import Iterable
from urllib.parse import parse_qsl, urlencode

from subpop_core import InputError
from subpop_core.recording.question import Grouping, Question
from subpop_core.recording.window import checked_window

Pairs = list[tuple[str, str]]

_NAMES = ("decode", "bins", "align", "window", "where", "column")


def key_of(recording_id: str, question: Question) -> str:
    """Return the key of this question to this recording; just its id if nothing is asked."""
    window = question.window and " ".join(f"{edge:.12g}" for edge in question.window)
    single = zip(_NAMES, (question.stimulus, question.bins, question.align, window), strict=False)
    pairs = [(name, str(value)) for name, value in single if value is not None]
    pairs += [("where", condition) for condition in question.where]
    for one in question.groupings:
        made = [one.name, one.of, dict(one.groups)]
        pairs.append(("column", json.dumps(made, separators=(",", ":"), ensure_ascii=False)))
    return key_in(recording_id, pairs)


def key_in(recording_id: str, query: Iterable[tuple[str, str]]) -> str:
    """Return the key that an address holds, given the recording in its path and its query."""
    own = urlencode([(name, value) for name, value in query if name in _NAMES])
    return f"{recording_id}?{own}" if own else recording_id


def stored_id(key: str) -> str:
    return str(key).partition("?")[0]


def question_in(key: str) -> Question:
    """Return the question of a key, or raise an InputError if its address was damaged."""
    pairs = parse_qsl(str(key).partition("?")[2], keep_blank_values=True)
    last = dict(pairs)
    try:
        made = (json.loads(text) for name, text in pairs if name == "column")
        return Question(
            stimulus=last.get("decode"),
            bins=int(last["bins"]) if "bins" in last else None,
            align=last.get("align"),
            window=checked_window(list(map(float, last["window"].split())))
            if "window" in last
            else None,
            where=tuple(text for name, text in pairs if name == "where"),
            groupings=tuple(
                Grouping(str(name), str(of), tuple((old, str(new)) for old, new in groups.items()))
                for name, of, groups in made
            ),
        )
    except (ValueError, TypeError, AttributeError):
        raise InputError("The question in this address is damaged. Was it copied whole?") from None
