"""The two exceptions that Subpop raises on purpose."""

from collections.abc import Sequence

from .advice import advice_in


class InputError(ValueError):
    """Bad input. The message names the cause and the way out.

    `field` is the setting or read option to change, and `choices` its possible values, where
    those are known. The dashboard uses them to put the message beside the right control.
    """

    def __init__(self, message: str, field: str | None = None, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.message = message  # unlike str(error), this keeps the advice in it
        advice = advice_in(message)
        first = next((one for one in advice if one.among), advice[0] if advice else None)
        self.field = field or (first.option if first else None)
        self.choices = tuple(choices) or (first.among if first else ())


class Cancelled(Exception):
    """The `cancel` callback asked the work to stop."""
