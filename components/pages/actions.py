"""Buttons that rename, cancel, repeat, copy or delete a run or a recording.

One callback serves them all: assets/subpop.js asks the button's question, if it has one, and
passes on the click.
"""

from typing import Any

from dash import Input, State, html

from subpop_core import InputError

from ..server.context import my_work
from ..workspace.snapshots import RecordingInfo, Run
from . import links, widgets
from .callbacks import callback, go_to, redraw_page
from .fields import form_message, text_field


def action_button(label: str, action: str, item_id: str, kind: str = "plain", ask: str = "") -> Any:
    attributes = widgets.data(action=action, item=item_id, ask=ask)
    return html.Button(label, className=f"button {kind}", type="button", **attributes)


def delete_run_button(run: Run, kind: str = "danger") -> Any:
    ask = f"Delete the run “{run.name}” and its checks? This cannot be undone."
    return action_button("Delete", "delete-run", run.id, kind, ask)


def delete_recording_button(info: RecordingInfo, kind: str = "danger") -> Any:
    ask = f"Delete “{info.name}” and all runs on it? This cannot be undone."
    return action_button("Delete", "delete-recording", info.id, kind, ask)


def rename_menu(item: Run | RecordingInfo) -> Any:
    noun = "run" if isinstance(item, Run) else "recording"
    return widgets.menu(
        "Rename",
        text_field("rename", "name", "Name", item.name),
        form_message("rename"),
        widgets.button("Save", "rename-save", "primary", name=noun, value=item.id),
    )


@callback(Input("action", "data"), prevent_initial_call=True)
def act(request: dict[str, str]) -> None:
    item = request["item"]
    match request["action"]:
        case "cancel":
            my_work().cancel(item)
        case "run-again":
            go_to(links.run(my_work().run_again(item)))
        case "copy":
            go_to(links.run(my_work().copy_run(item)))
        case "delete-run":
            my_work().delete_run(item)
            go_to(links.work())
        case "delete-recording":
            my_work().delete_recording(item)
            go_to(links.work())
        case other:
            raise InputError(f"There is no action {other!r}.")


@callback(
    Input("rename-save", "n_clicks"),
    Input("rename-name", "n_submit"),
    State("rename-name", "value"),
    State("rename-save", "name"),
    State("rename-save", "value"),
    prevent_initial_call=True,
    form="rename",
)
def rename(clicks: int | None, submits: int | None, name: str, noun: str, item_id: str) -> None:
    if clicks or submits:
        (my_work().rename_run if noun == "run" else my_work().rename_recording)(item_id, name)
        redraw_page()
