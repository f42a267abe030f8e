"""Whether a code learned on some trials decodes the others."""

import numpy as np
import plotly.graph_objects as go

from ..base.errors import InputError
from ..recording import Recording
from ..searches.mixed.results import MixedCodeResult
from . import theme
from .tables import accuracy_columns, table
from .validation import ACCURACY_AXIS, chance_line, with_intervals


def transfer_accuracy(recording: Recording, result: MixedCodeResult) -> go.Figure:
    """Accuracy on the trials of `test_where`, learned from the rest; and the other way round."""
    if not (result.transfer and result.reverse_transfer):
        raise InputError("This figure needs a search with test_where.", "test_where")
    both, places = (result.transfer, result.reverse_transfer), np.arange(2)
    low, high = np.quantile([each.null for each in both], [0.025, 0.975], axis=1)
    traces = [
        {
            "type": "bar",
            "name": "95% of shuffles",
            "x": places,
            "y": high - low,
            "base": low,
            "width": 0.3,
            "marker": {"color": theme.NULL_BAND},
            "hoverinfo": "skip",
        },
        {
            "name": "Learned on the other trials",
            "x": places,
            **with_intervals([each.accuracy for each in both], theme.SELECTED),
            "mode": "markers",
            "marker": {"color": theme.SELECTED, "symbol": "diamond", "size": 12},
            "hovertemplate": "%{y:.0%}<extra></extra>",
        },
        {
            "name": "Learned among the tested trials",
            "x": places + 0.08,
            "y": [each.within for each in both],
            "mode": "markers",
            "marker": {"color": theme.ALL, "symbol": "circle-open", "size": 10},
            "hovertemplate": "%{y:.0%}<extra></extra>",
        },
    ]
    names = [
        f"Learned where {theme.plain(each.learned_where, 36)}<br>"
        f"<b>Tested where {theme.plain(each.tested_where, 36)}</b>"
        for each in both
    ]
    return theme.figure(
        traces,
        xaxis={
            "title": {"text": "Trials"},
            "range": [-0.5, 1.5],
            "tickvals": places,
            "ticktext": names,
        },
        yaxis=ACCURACY_AXIS,
        shapes=[chance_line(result.transfer.chance)],
        meta=table(
            {
                "learned where": [each.learned_where for each in both],
                "tested where": [each.tested_where for each in both],
                **accuracy_columns([each.accuracy for each in both]),
                "accuracy, learned among the tested trials": [each.within for each in both],
                "95% of shuffles, low": low,
                "95% of shuffles, high": high,
                "chance": [each.chance for each in both],
            }
        ),
    )
