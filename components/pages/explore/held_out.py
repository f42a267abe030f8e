"""How well a hand-picked set decodes trials that the read-out was not fitted on."""

from typing import Any

import numpy as np
from dash import Input, Output, ctx, html

from subpop_core import InputError, Recording
from subpop_core.base.wording import capitalised, named_neurons
from subpop_core.decoding import scoring
from subpop_core.decoding.by_distance import mismatches
from subpop_core.decoding.features import Features
from subpop_core.decoding.read_out import fold_mismatch
from subpop_core.decoding.wording import percent, spoken_accuracy
from subpop_core.distances.api import distance_matrix
from subpop_core.inference.design import Design
from subpop_core.inference.folds import stratified_folds
from subpop_core.validation.settings import ValidationSettings

from ...server.context import aside, my_work
from .. import widgets
from ..callbacks import callback
from .views import SOURCE


def held_out_row() -> Any:
    button = widgets.button("Score on held-out trials", "explore-score")
    return widgets.stack(widgets.row(button), html.Div(id="explore-held-out", role="status"))


@callback(
    Output("explore-held-out", "children"),
    Input("explore-score", "n_clicks"),
    Input("explore-neurons", "value"),
    Input("explore-distance", "value"),
    SOURCE,
    running=[(Output("explore-score", "disabled"), True, False)],
    prevent_initial_call=True,
)
def score(_: int, neurons: list[str], distance: str, source: dict[str, str]) -> Any:
    if ctx.triggered_id != "explore-score":  # the figures were those of another set
        return None
    if not neurons:
        raise InputError("Pick at least one neuron to score.")
    caution = (
        " You picked them while looking at these same trials, so this is optimistic. A search's "
        "validation repeats the picking without the trials that it scores."
    )
    recording = my_work().recording(source["recording"]).select(neurons)
    return widgets.notice(html.Strong(aside(_scored, recording, distance)), caution)


def _scored(recording: Recording, distance: str) -> str:
    rng, design = np.random.default_rng(0), Design.of(recording, "auto")
    if not (folds := stratified_folds(recording, ValidationSettings.folds, rng, design)):
        raise InputError("Too few trials to hold any out: it takes three of each of two stimuli.")
    separately, pooled = (
        spoken_accuracy(scoring.accuracy(scoring.hits(mismatch, folds), folds))
        for mismatch in (
            fold_mismatch(Features.of(recording), folds),
            mismatches(distance_matrix(recording, distance=distance), folds),
        )
    )
    return (
        f"{capitalised(named_neurons(recording.neurons))}: {separately} of held-out trials are "
        f"decoded by the mixed code's read-out, and {pooled} from the pooled spikes' distances. "
        f"Guessing gives {percent(folds.chance)}."
    )
