"""Checks of single settings, with messages that name the setting and what it allows."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from .errors import InputError
from .wording import listed


def check_choice(field: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"Unknown {_spoken(field)} {value!r}. Choose from {listed(choices)}.",
            field,
            list(choices),
        )


def check_count(field: str, value: object, least: int = 0, most: float = math.inf) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and least <= int(value) <= most):  # type: ignore[call-overload]
        allowed = f"from {least} to {most:,}" if most < math.inf else f"of at least {least}"
        raise _refusal(field, f"a whole number {allowed}", value)


def check_number(
    field: str, value: object, low: float, high: float = math.inf, *, ends: bool = True
) -> None:
    """Require a finite number from `low` to `high`; strictly between them if `ends` is false."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if math.isfinite(number) and (low <= number <= high if ends else low < number < high):
        return
    if low == -math.inf:
        raise _refusal(field, "a finite number", value)
    if high == math.inf:
        allowed = f"of at least {low:g}" if ends else f"above {low:g}"
    else:
        allowed = f"from {low:g} to {high:g}" if ends else f"above {low:g} and below {high:g}"
    raise _refusal(field, f"a number {allowed}", value)


def _refusal(field: str, allowed: str, value: object) -> InputError:
    received = "it is empty" if value is None else f"got {value!r}"
    return InputError(f"{_spoken(field).capitalize()} must be {allowed}; {received}.", field)


def _spoken(field: str) -> str:
    return field.replace("_", " ")
