"""The ways to give files: dropping them, or picking from the server's data folder."""

from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from dash import Input, Output, dcc, html

from subpop_core.readers.formats.catalog import UNWANTED, wanted_pattern
from subpop_core.recording.limits import FILE_SIZE
from subpop_core.writers.table import TEMPLATE

from ...server.context import data_folder, server_settings
from ...workspace.store.limits import spoken_size
from .. import links, widgets
from ..callbacks import callback
from .archive import address_card
from .given_files import GivenFiles

_MOST_ENTRIES = 300
_FORMATS = (
    ("Tables", "CSV, text, Excel or Parquet: a row a spike, or a column a unit or a bin."),
    ("NWB", "Units, with the trials table or any other table of intervals or events."),
    (
        "Sorters",
        "The folder of Phy, Kilosort, ALF, Klusters or SpikeInterface. Raw traces are not sent.",
    ),
    (
        "MATLAB, NumPy",
        "Times or rasters in any cells or structs; FieldTrip, CellExplorer, wave_clus.",
    ),
    (
        "Others",
        "A file a neuron, one train a line, .stam, and with Neo .nex, .plx or .smr. Zips too.",
    ),
)


def drop_zone(title: str, *, adds: bool = False, compact: bool = False) -> html.Div:
    """assets/upload.js does the rest. With `adds`, the files join those already given."""
    kind = "button small" if compact else "button primary"
    buttons = [
        html.Button(label, className=style, type="button", **widgets.data(choose=what))
        for label, what, style in (
            (title if compact else "Choose files", "files", kind),
            ("Choose a folder", "folder", "button"),
        )[: 1 if compact else 2]
    ]
    return html.Div(
        [None if compact else html.H2(title), widgets.row(*buttons)],
        id="import-add" if adds else "import-drop",
        className="drop-zone compact" if compact else "drop-zone",
        **widgets.data(
            route=links.page("/upload"),
            adds="yes" if adds else "",
            wanted=wanted_pattern(),
            unwanted=UNWANTED,
            limit=f"{FILE_SIZE.most:.0f}",
        ),
    )


def upload_status() -> html.Div:
    """Filled by assets/upload.js, so it has no children for Dash to redraw."""
    return html.Div(id="import-upload", className="progress")


def first_cards(given: GivenFiles, folder: str) -> list[Any]:
    largest = server_settings().limits.upload_limit
    limit = (
        f"{spoken_size(int(min(FILE_SIZE.most, largest)))} a file ({spoken_size(largest)} for NWB)"
    )
    dropping = widgets.card(
        None,
        drop_zone("Drop files or a folder here"),
        upload_status(),
        html.P(
            f"Up to {limit}. If the spikes are on one continuous clock, drop a table of stimulus "
            "onsets with them. Sessions that were recorded apart can be dropped all at once.",
            className="muted",
        ),
    )
    formats = widgets.card(
        "What can be read",
        html.Dl(
            [html.Div([html.Dt(a), html.Dd(b)]) for a, b in _FORMATS], className="import-formats"
        ),
        html.P(
            "The simplest table has these columns, with times in seconds from each trial's onset:"
        ),
        html.Pre("\n".join([*TEMPLATE.splitlines()[:4], "…"])),
        widgets.row(widgets.button("Download a template", "import-template")),
        dcc.Download(id="import-template-file"),
    )
    browsing = data_browser(given, folder)
    return [
        widgets.columns(
            widgets.stack(
                dropping,
                browsing and widgets.card("From the lab's data folder", browsing),
                address_card(),
            ),
            formats,
        )
    ]


def data_browser(given: GivenFiles, folder: str) -> html.Div | None:
    """Plain links: a folder opens, and a file joins those already picked."""
    if (data := data_folder()) is None:
        return None

    def showing(path: str) -> str:
        return links.page("/import", **given.query(), folder=path)

    def picking(path: str) -> str:
        picked = tuple(dict.fromkeys((*given.picked, path)))
        return links.page("/import", **replace(given, picked=picked).query(), near=folder or None)

    entries = data.entries(folder)
    rows: list[tuple[Any, str]] = [
        (dcc.Link(f"{entry.name}/", href=showing(entry.path)), "")
        if entry.is_folder
        else (dcc.Link(entry.name, href=picking(entry.path)), spoken_size(entry.size))
        for entry in entries[:_MOST_ENTRIES]
    ]
    if len(entries) > _MOST_ENTRIES:
        rows.append((f"and {len(entries) - _MOST_ENTRIES:,} more: sort them into folders", ""))
    parent = str(PurePosixPath(folder).parent).removeprefix(".")
    tools = [
        html.Strong(f"{folder}/"),
        widgets.link_button("Up", showing(parent), "quiet"),
        widgets.link_button("Use this whole folder", picking(folder)),
    ]
    return widgets.stack(
        widgets.row(*tools) if folder else None,
        widgets.table(("Name", "Size"), rows, "Files in the data folder"),
    )


@callback(
    Output("import-template-file", "data"),
    Input("import-template", "n_clicks"),
    prevent_initial_call=True,
)
def send_template(_clicks: int) -> Any:
    return dcc.send_string(TEMPLATE, "subpop-template.csv", "text/csv")
