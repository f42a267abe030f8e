"""/dandi: paste an address, pick a file from its list, and go on to the import."""

import json
from contextlib import closing
from dataclasses import replace
from typing import Any

from dash import Input, Output, State, dcc, html

from subpop_core import InputError
from subpop_core.base.wording import counted
from subpop_core.readers.dandi.address import EXAMPLE, archive, parsed
from subpop_core.readers.dandi.listing import Asset, Listing, listing
from subpop_core.readers.dandi.service import Service
from subpop_core.recording.model import spoken_credit

from ...server.context import server_settings
from ...workspace.store.limits import spoken_size
from .. import fields, links, widgets
from ..callbacks import callback, go_to

_FORM, _MOST_ROWS = "dandi", 200
_EXAMPLE_CHOICES = {
    "align": "start_time",
    "align_second": "pole_in_time",
    "stimulus": "type",
    "filters": ["is_good=1", "response=correct"],
    "start": 0,
    "stop": 2.5,
}


def example_link() -> str | None:
    """Mouse motor cortex, with the form filled in. None where the archive is turned off."""
    return archive() and links.page("/import", dandi=EXAMPLE, choices=json.dumps(_EXAMPLE_CHOICES))


def address_card(address: str = "") -> Any:
    if not archive():
        return None
    return widgets.card(
        "From the DANDI Archive",
        fields.text_field(
            _FORM,
            "address",
            "A dandiset's number, or a link to it or to one of its files",
            address,
            "Only spike times and tables are fetched, however large the file.",
            placeholder="000006",
        ),
        fields.form_message(_FORM),
        widgets.row(widgets.button("Look it up", "dandi-open")),
    )


def layout(query: dict[str, str]) -> Any:
    Service().close()  # says so if it is turned off
    address = query.get("address", "")
    waiting = widgets.card(None, html.P("Asking the archive…", role="status"))
    narrow = fields.text_field(_FORM, "narrow", "Only names that contain", debounce=0.4)
    found = [
        dcc.Store(id="dandi-asked", data=address),
        html.Div(waiting, id="dandi-files"),
    ]
    side = widgets.stack(address_card(address), widgets.card(None, narrow) if address else None)
    return widgets.page(
        "Open a recording in DANDI",
        widgets.columns(side, widgets.stack(*found if address else ()), kind="sidebar"),
    )


@callback(
    Input("dandi-open", "n_clicks"),
    Input("dandi-address", "n_submit"),
    State("dandi-address", "value"),
    form=_FORM,
    prevent_initial_call=True,
)
def look_up(_clicks: int | None, _submits: int | None, text: str | None) -> None:
    address = parsed(text or "")
    if address.asset or address.path.lower().endswith(".nwb"):
        go_to(links.page("/import", dandi=str(address)))
    else:
        go_to(links.page("/dandi", address=str(address)))


@callback(
    Output("dandi-files", "children"), Input("dandi-asked", "data"), Input("dandi-narrow", "value")
)
def list_files(address: str, narrow: str | None) -> Any:
    try:
        with closing(Service(keyed=not server_settings().shared)) as service:
            found = listing(parsed(address), service)
    except InputError as error:
        return widgets.card(None, widgets.notice(str(error), kind="error", role="alert"))
    assets = [one for one in found.assets if (narrow or "").strip().lower() in one.path.lower()]
    more = f" The first {_MOST_ROWS} are shown." * (len(assets) > _MOST_ROWS)
    tools = []
    if found.address.path and len(found.assets) > 1:
        choices = json.dumps({"sessions": ["yes"]})
        joined = links.page("/import", dandi=str(found.address), choices=choices)
        tools.append(widgets.link_button(f"Join all {len(found.assets):,} as sessions", joined))
    return widgets.card(
        found.title or str(found.address),
        found.credit and html.P(spoken_credit(found.credit), className="muted"),
        widgets.table(
            ("Folder", "File", "Size"),
            (_row(found, asset) for asset in assets[:_MOST_ROWS]),
            "NWB files",
        ),
        note=f"{counted(len(assets), 'NWB file')}. Pick one with sorted units.{more}",
        tools=tools,
    )


def _row(found: Listing, asset: Asset) -> list[Any]:
    folder, _, name = asset.path.rpartition("/")
    within = links.page("/dandi", address=str(replace(found.address, path=f"{folder}/")))
    opening = links.page("/import", dandi=str(found.address_of(asset)))
    return [
        folder and dcc.Link(folder, href=within),
        f"{name} (Zarr cannot be read)" if asset.is_zarr else dcc.Link(name, href=opening),
        html.Span(spoken_size(asset.size), className="one-line"),
    ]
