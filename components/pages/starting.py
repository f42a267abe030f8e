"""Start an analysis from a page: under a name of its own, and with its checks to follow."""

from itertools import count
from typing import Any

from ..kinds.catalog import view_of
from ..server.context import my_work
from . import links
from .callbacks import go_to

# A check that would take longer waits for a click, unless the button promised it.
CHECKS_WITHIN = 120.0


def start_and_open(recording_id: str, settings: Any, *, whatever_it_takes: bool = False) -> None:
    name, taken = view_of(settings).run_name(settings), my_work().runs(recording_id)
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    name = next(each for each in names if all(run.name != each for run in taken))
    within = 1e9 if whatever_it_takes else CHECKS_WITHIN
    go_to(links.run(my_work().start(recording_id, settings, name=name, checks_within=within)))
