"""Which other codes are tried beside the answer. None may hold up or refuse a validation."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..base.errors import InputError
from ..distances.catalog import distance_of
from ..searches.catalog import KINDS, kind_of
from ..searches.checking import Check, CheckRequest, OwnFolds, ReportedCheck
from .codes import CodesCheck, Kind

# A rival may take so many reference seconds, or this share of the checks that must run.
_ALWAYS_AFFORDABLE, _AFFORDABLE_SHARE = 20.0, 0.5


def planned_checks(
    request: CheckRequest, search: Any, own_folds: OwnFolds | None = None
) -> tuple[dict[Kind, Check], tuple[Kind, ...]]:
    """The checks in the order of the kinds, and the kinds left out as too large or too slow.

    Each of the paper's searches is always set beside the other.
    """
    own, distance = kind_of(search), distance_of(search)
    checks: dict[Kind, Check | None] = {own: own.check(request, search)}
    if own_folds:
        checks[own] = ReportedCheck(own.check(replace(request, folds=None), search), own_folds)
    for kind in KINDS:
        if kind is not own and kind.in_paper and own.in_paper:
            checks[kind] = kind.rival(request, distance)
    needed = sum(_work(request, kind, check) for kind, check in checks.items())
    most = max(_ALWAYS_AFFORDABLE, _AFFORDABLE_SHARE * needed)
    for kind in KINDS:
        if kind not in checks:
            with suppress(InputError):
                if _work(request, kind, rival := kind.rival(request, distance)) <= most:
                    checks[kind] = rival
    planned = {kind: check for kind in KINDS if (check := checks.get(kind))}
    return planned, tuple(kind for kind in KINDS if kind not in checks)


def _work(request: CheckRequest, kind: Kind, check: Check | None) -> float:
    if not (check and request.folds):
        return check.work() if check else 0.0
    sizes = CodesCheck.planned({kind: check}, request.folds, request.recording.n_neurons)
    return check.work() + sizes.work()
