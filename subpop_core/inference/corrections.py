"""Corrections of p-values for the number of tests."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import FloatArray


def benjamini_hochberg(p: FloatArray) -> FloatArray:
    """Return each test's q-value: the lowest false discovery rate at which it is significant."""
    order, q = np.argsort(p)[::-1], np.empty_like(p)
    q[order] = np.minimum.accumulate(p[order] * len(p) / np.arange(len(p), 0, -1))
    return q


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values corrected so that the chance of any false alarm is at most the level."""
    order, corrected = np.argsort(p_values), np.zeros(len(p_values))
    corrected[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return corrected.clip(max=1).tolist()
