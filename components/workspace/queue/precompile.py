"""Tiny analyses that compile the kernels, or load them from numba's cache."""

import subpop_core as subpop
from subpop_core.analyses import all_analyses
from subpop_core.distances.warm_up import warm_up
from subpop_core.execution.control import Control


def first_search() -> None:
    """What a first click needs, which is a small part of all the compiling."""
    recording = _example()
    subpop.summed_population(recording, "brute-force", threads=1)
    subpop.distance_matrix(recording)


def everything() -> None:
    """In the order in which a new user is likely to need it."""
    recording = _example()
    for analysis in all_analyses():
        for settings in analysis.examples():
            result = analysis.run(recording, settings, Control(threads=1))
            if analysis.selects:
                subpop.validate(recording, result, threads=1)
    warm_up()


def _example() -> subpop.Recording:
    return subpop.simulate("noise", non_coding=2, collectives=[2], stimuli=2, rate=10)
