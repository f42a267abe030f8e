"""Recordings and runs as one person sees them. Times are epoch seconds, sizes bytes."""

import time
from dataclasses import dataclass, field
from typing import Any

from subpop_core.execution.control import Progress
from subpop_core.execution.stages import seconds_left
from subpop_core.recording.question import Question

from .questions import key_of
from .store.origins import Origin
from .store.records import ACTIVE, RunRecord, State


@dataclass(frozen=True)
class RecordingInfo:
    id: str
    name: str
    created: float
    summary: str
    origin: Origin | None
    owned: bool
    size: int
    question: Question = field(default_factory=Question)

    @property
    def key(self) -> str:
        """Names the recording as it is asked; see questions.py."""
        return key_of(self.id, self.question)

    @property
    def window(self) -> str:
        """In words. A summary ends with it, so the spikes need not be read."""
        return self.summary.rpartition(", ")[2]


@dataclass(frozen=True)
class Run:
    """`seconds` is the time spent so far, or in all. `place` counts from 1, once it is known.

    `error` says why a run failed, was interrupted or met the time limit. A cancelled search
    `has_result` if it kept its best set. `interims` counts the incomplete results of one that runs.
    """

    id: str
    name: str
    recording_id: str
    settings: Any
    parent: str | None
    state: State
    created: float
    seconds: float | None
    estimate: float
    progress: Progress | None
    seconds_left: float | None
    place: int | None
    error: str
    owned: bool
    answer: str
    has_result: bool
    question: Question
    interims: int = 0

    @property
    def recording_key(self) -> str:
        """Names the recording as this run asked it; see questions.py."""
        return key_of(self.recording_id, self.question)

    @property
    def active(self) -> bool:
        return self.state in ACTIVE


def run_view(
    record: RunRecord, viewer: str, progress: Progress | None = None, place: int | None = None
) -> Run:
    seconds, left = record.seconds, None
    if record.state == "running" and record.started is not None:
        seconds = max(0.0, time.time() - record.started)
        left = seconds_left(record.estimate, seconds, progress.fraction if progress else 0.0)
    return Run(
        id=record.id,
        name=record.name,
        recording_id=record.recording_id,
        settings=record.settings,
        parent=record.parent,
        state=record.state,
        created=record.created,
        seconds=seconds,
        estimate=record.estimate,
        progress=progress,
        seconds_left=left,
        place=place,
        error=record.error,
        owned=record.owner == viewer,
        answer=record.answer,
        has_result=record.has_result,
        question=record.question,
    )
