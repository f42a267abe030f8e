"""The names under which dataclasses are stored. Each analysis lists its own in `stored`.

Stored names never change. A field added to one of these classes needs a default, so that older
files still open.
"""

from functools import cache

from subpop_core.analyses import all_analyses
from subpop_core.base.advice import Advice
from subpop_core.inference.design import Design
from subpop_core.readers.options import ReadOptions
from subpop_core.recording import GroundTruth, Recording, experiment
from subpop_core.recording.model import Credit, Session
from subpop_core.recording.question import Grouping, Question

from .origins import Asked, FromArchive, FromFiles, Joined, Simulated
from .records import RecordingRecord, RunRecord, UploadRecord


@cache
def stored_types() -> dict[str, type]:
    """Only these classes can be named by a file, so a file cannot run code."""
    types: dict[str, type] = {
        "recording-record": RecordingRecord,
        "run-record": RunRecord,
        "upload-record": UploadRecord,
        "recording": Recording,
        "simulated": Simulated,
        "from-files": FromFiles,
        "read-options": ReadOptions,
        "advice": Advice,
        "session": Session,
        "credit": Credit,
        "from-archive": FromArchive,
        "joined": Joined,
        "asked": Asked,
        "ground-truth": GroundTruth,
        "question": Question,
        "grouping": Grouping,
        **experiment.STORED,
        "design": Design,
    }
    for analysis in all_analyses():
        types |= analysis.stored
    return types


def stored_name(kind: type) -> str:
    for name, stored in stored_types().items():
        if stored is kind:
            return name
    raise TypeError(f"{kind.__qualname__} needs a stored name; see {__name__}.")
