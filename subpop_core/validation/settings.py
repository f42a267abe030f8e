"""What decides a validation's answer, besides the recording."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.checks import check_count
from ..inference.design import Design, check_shuffle
from ..inference.folds import FOLDS
from ..recording import Recording
from ..searches.catalog import kind_of
from ..searches.checking import OwnFolds
from ..searches.contract import SearchResult


@dataclass(frozen=True)
class ValidationSettings:
    """The settings of the search to repeat, and the neurons that it found.

    With a `shuffle` of "auto", a search that has that setting itself decides. `design` and
    `own_folds` are the search's own, if it kept them.
    """

    search: Any
    neurons: tuple[str, ...]
    seed: int = 0
    folds: int = FOLDS
    sliding: bool = False
    shuffle: str = "auto"
    design: Design | None = field(default=None, repr=False, compare=False)
    own_folds: OwnFolds | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_count("seed", self.seed)
        check_count("folds", self.folds, 3, 20)
        check_shuffle(self.shuffle)

    @classmethod
    def of(cls, result: SearchResult, **settings: Any) -> "ValidationSettings":
        kind = kind_of(result)
        settings |= {"design": getattr(result, "design", None), "own_folds": kind.own_folds(result)}
        return cls(kind.settings_to_repeat(result), result.neurons, **settings)


def random_stream(settings: ValidationSettings, purpose: str) -> np.random.Generator:
    """One for each purpose, so that asking for one more check changes no other."""
    return np.random.default_rng([settings.seed, *purpose.encode()])


def shuffling(settings: ValidationSettings) -> str:
    """What to shuffle, once the search's own setting has had its say."""
    own = getattr(settings.search, "shuffle", "auto")
    return own if settings.shuffle == "auto" else settings.shuffle


def followed_design(recording: Recording, settings: ValidationSettings) -> Design:
    """Return the search's design, unless it kept none or another way to shuffle was asked for."""
    own, shuffle = settings.design, shuffling(settings)
    if (
        own
        and shuffle == getattr(settings.search, "shuffle", "auto")
        and own.fits(recording.trial_stimuli)
    ):
        return own
    return Design.of(recording, shuffle)


def followed_folds(settings: ValidationSettings, design: Design) -> OwnFolds | None:
    """Return the search's own cross-validation, unless other folds or blocks were asked for."""
    own = settings.own_folds
    if own and settings.folds == FOLDS and own.folds.design.digest() == design.digest():
        return own
    return None
