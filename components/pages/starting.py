"""Start an analysis from a page: under a name of its own, and with its checks to follow."""

from itertools import count
from typing import Any

from subpop_core.recording.naming import brief_question, spoken_time

from ..kinds.catalog import view_of
from ..server.context import my_work
from ..workspace.questions import question_in, stored_id
from . import links
from .callbacks import go_to

# A check that would take longer waits for a click, unless the button promised it.
CHECKS_WITHIN = 120.0


def start_and_open(key: str, settings: Any, *, whatever_it_takes: bool = False) -> None:
    """Start the analysis on the recording as `key` asks it, and open its page."""
    recording, taken = my_work().recording(key), my_work().runs(stored_id(key))
    question = brief_question(recording) or (question_in(key).window and spoken_time(recording))
    name = view_of(settings).run_name(settings) + f": {question}" * bool(question)
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    name = next(each for each in names if all(run.name != each for run in taken))
    within = 1e9 if whatever_it_takes else CHECKS_WITHIN
    run_id = my_work().start(key, settings, name=name, checks_within=within)
    go_to(links.run(run_id), back=links.recording(key))
