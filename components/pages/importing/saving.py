"""Download a stored recording as the plain table or as NWB."""

import re
import tempfile
from pathlib import Path
from typing import Any

from dash import MATCH, Input, Output, ctx, dcc

import subpop_core as subpop

from ...server.context import aside, my_work
from .. import widgets
from ..callbacks import callback

_FORMATS = {"csv": "Spikes as a table (.csv)", "nwb": "Spikes as NWB (.nwb)"}


def save_buttons(key: str) -> Any:
    parts = []
    for suffix, label in _FORMATS.items():
        own = {"recording": key, "suffix": suffix}
        parts += [
            widgets.button(label, {"saves": "button", **own}),
            dcc.Download({"saves": "file", **own}),
        ]
    return widgets.stack(*parts)


@callback(
    Output({"saves": "file", "recording": MATCH, "suffix": MATCH}, "data"),
    Input({"saves": "button", "recording": MATCH, "suffix": MATCH}, "n_clicks"),
    prevent_initial_call=True,
)
def save(_clicks: int) -> Any:
    suffix = "nwb" if ctx.triggered_id["suffix"] == "nwb" else "csv"
    return aside(_written, ctx.triggered_id["recording"], suffix)


def _written(key: str, suffix: str) -> Any:
    stem = re.sub(r"[^\w-]+", "-", my_work().recording_info(key).name).strip("-")[:80]
    with tempfile.TemporaryDirectory(prefix="subpop-") as folder:
        path = Path(folder, f"recording.{suffix}")
        subpop.write(my_work().recording(key), path)
        return dcc.send_file(path, f"{stem or 'recording'}.{suffix}")
