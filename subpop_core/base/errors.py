"""The two exceptions that Subpop raises on purpose."""

from collections.abc import Sequence


class InputError(ValueError):
    """Bad input. The message names the cause and the way out.

    `field` is the setting or read option to change, and `choices` its possible values, where
    those are known. The dashboard uses them to put the message beside the right control.
    """

    def __init__(self, message: str, field: str | None = None, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.field = field
        self.choices = tuple(choices)


class Cancelled(Exception):
    """The `cancel` callback asked the work to stop."""
