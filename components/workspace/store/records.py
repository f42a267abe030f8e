"""What the workspace stores about each recording, run and upload. Times are epoch seconds."""

import secrets
from dataclasses import dataclass, field
from typing import Any, Literal

from subpop_core.recording.question import Question

from .origins import Origin, typed

State = Literal["queued", "running", "done", "cancelled", "failed", "interrupted"]
ACTIVE = ("queued", "running")

# The owner of runs that are computed once for everybody, and the one person of a server without
# a login. Other owners are hashes, so they cannot equal these.
EVERYBODY = "everybody"
LOCAL = "local"

_FAMILY_DIGITS = 8


@dataclass(frozen=True)
class RecordingRecord:
    """`source` is the recording that this one is a copy of; `size` is in bytes."""

    id: str
    owner: str
    name: str
    created: float
    summary: str = ""
    origin: Origin | None = None
    size: int = 0
    source: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", typed(self.origin))

    @property
    def upload(self) -> str | None:
        """The upload that it was read from, which is kept so that it can be read anew."""
        return getattr(self.origin, "upload", None)


@dataclass(frozen=True)
class RunRecord:
    """`requester` is the person whose share of the queue the run takes.

    When a search ends, each of its checks starts by itself if it takes `checks_within` seconds.
    It runs on the recording as `question` asks it.
    """

    id: str
    owner: str
    name: str
    created: float
    requester: str
    recording_id: str
    settings: Any
    estimate: float
    parent: str | None = None
    state: State = "queued"
    started: float | None = None
    seconds: float | None = None
    error: str = ""
    answer: str = ""
    has_result: bool = False
    size: int = 0
    checks_within: float = 0.0
    question: Question = field(default_factory=Question)


@dataclass(frozen=True)
class UploadRecord:
    id: str
    owner: str
    created: float


def family(run_id: str) -> str:
    """A run's id starts like its parent's, so that children are found without reading all runs."""
    return run_id[:_FAMILY_DIGITS]


def new_id(parent: str | None = None, digits: str | None = None) -> str:
    """32 hexadecimal digits, random unless given."""
    return (family(parent or "") + (digits or secrets.token_hex(16)))[:32]
