"""How many of some spikes come before a place in the stream, without searching.

`marks` has one bit for each place, and `counts` the number of marks before each of its words.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiled.kernels import inner
from ...compiled.lanes import count_bits

Words = NDArray[np.uint64]
_ONE, _WORD, _IN_WORD = np.uint64(1), np.uint64(6), np.uint64(63)


@inner
def mark(marks: Words, place: Any) -> None:
    marks[place >> _WORD] |= _ONE << (place & _IN_WORD)


@inner
def count_marks(marks: Words, counts: Words) -> Any:
    """Fill in `counts`, and give the number of all marks."""
    count = np.uint64(0)
    for word in range(len(marks)):
        counts[word] = count
        count += count_bits(marks[word])
    return count


@inner
def marks_before(marks: Words, counts: Words, place: Any) -> Any:
    word, earlier = place >> _WORD, (_ONE << (place & _IN_WORD)) - _ONE
    return counts[word] + count_bits(marks[word] & earlier)
