"""How many trials fit where a whole distance matrix is needed."""

from ..base.advice import Advice
from ..base.errors import InputError
from ..recording import Recording

MOST_TRIALS_TO_COMPARE = 10_000  # for a matrix that is tested under many labellings
MOST_TRIALS_IN_MATRIX = 20_000  # for any matrix, which then takes 3.2 GB
_MOST_BYTES = 4e9  # of the matrices that all threads hold


def require_room_for_matrix(trials: int, most: int = MOST_TRIALS_IN_MATRIX) -> None:
    if trials > most:
        raise InputError(
            f"Comparing every two of {trials:,} trials needs too much memory; the most is "
            f"{most:,}. Keep fewer trials or stimuli when reading: "
            + Advice("stimuli", blank="LABELS"),
            "stimuli",
        )


def threads_with_matrices(recording: Recording, threads: int) -> int:
    """Fewer than `threads`, if a matrix for each would take too much memory."""
    return max(1, min(threads, int(_MOST_BYTES / (8 * recording.n_trials**2))))
