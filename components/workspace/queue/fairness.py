"""Whose turn it is. Pure functions of the queued and running runs."""

from collections import Counter
from collections.abc import Sequence

from subpop_core import InputError
from subpop_core.base.wording import counted

from ..store.limits import Limits
from ..store.records import RunRecord

SHORT_SECONDS = 10
LONG_SECONDS = 300


def peers(active: Sequence[RunRecord], run: RunRecord) -> list[RunRecord]:
    """Those that count against its admission.

    Checks join the queue unasked, so each kind has room of its own, and none keeps a search out.
    """
    if run.parent is None:
        return [other for other in active if other.parent is None]
    return [o for o in active if o.parent and type(o.settings) is type(run.settings)]


def check_admission(active: Sequence[RunRecord], requester: str, limits: Limits) -> None:
    share = min(limits.queue_share, max(1, limits.queue_size // 2))
    if sum(run.requester == requester for run in active) >= share:
        raise InputError(
            f"You have {counted(share, 'run')} waiting or running, the most that one person may. "
            "Wait for one to finish, or cancel one."
        )
    if len(active) >= limits.queue_size:
        raise InputError(
            f"The queue is full, with {counted(len(active), 'run')}. Try again in a minute."
        )


def waiting_order(active: Sequence[RunRecord]) -> list[RunRecord]:
    """People take turns: everybody's first run comes before anybody's second.

    Checks come last, since their owners have an answer to read meanwhile.
    """
    ahead = Counter(_lane(run) for run in active if run.state == "running")
    turn_of = {}
    queued = sorted((run for run in active if run.state == "queued"), key=lambda run: run.created)
    for run in queued:
        turn_of[run.id] = ahead[_lane(run)]
        ahead[_lane(run)] += 1
    return sorted(queued, key=lambda run: (run.parent is not None, turn_of[run.id]))


def startable(active: Sequence[RunRecord], slots: int, now: float) -> list[RunRecord]:
    """The queued runs that may start now, in their order.

    Long runs get at most a third of the slots, and long and medium ones together two thirds, so
    that shorter ones always find room. A run that outlasts its estimate counts as what it is;
    if it was taken for short, it makes room for another, so that it cannot block the last third.
    """
    room = [slots, max(1, 2 * slots // 3), max(1, slots // 3)]
    misjudged = 0
    for run in active:
        if run.state == "running" and run.started is not None:
            length = _length(max(run.estimate, now - run.started))
            misjudged += _length(run.estimate) == 0 < length
            for level in range(length + 1):
                room[level] -= 1
    room[0] += min(misjudged, slots // 3)
    chosen = []
    for run in waiting_order(active):
        levels = range(_length(run.estimate) + 1)
        if all(room[level] > 0 for level in levels):
            chosen.append(run)
            for level in levels:
                room[level] -= 1
    return chosen


def places(active: Sequence[RunRecord]) -> dict[str, int]:
    """Of each queued run, from 1. Longer runs are not counted, since they cannot hold it up."""
    found, ahead = {}, [0, 0, 0]
    for run in waiting_order(active):
        length = _length(run.estimate)
        ahead[length] += 1
        found[run.id] = sum(ahead[: length + 1])
    return found


def _length(seconds: float) -> int:
    """0 for short, 1 for medium, 2 for long."""
    return (seconds > SHORT_SECONDS) + (seconds > LONG_SECONDS)


def _lane(run: RunRecord) -> tuple[str, int, bool]:
    """One's long runs and checks do not put one's short searches at the back."""
    return run.requester, _length(run.estimate), run.parent is None
