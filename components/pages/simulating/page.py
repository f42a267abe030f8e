"""A preset, every parameter, and a raster that follows them."""

import secrets
from typing import Any

from dash import Input, Output, State, html, no_update, remount

from subpop_core import InputError, figures
from subpop_core.base.checks import check_choice
from subpop_core.simulation.presets import PRESETS

from .. import links, widgets
from ..callbacks import callback, go_to, live_callback, remember
from ..fields import form_message, number_field, select_field
from ..paging import page_of, page_options, pager
from . import form, lines
from .form import FORM
from .storing import is_quick, simulated, store_simulation

_NEURONS_A_PAGE = 12


def layout(query: dict[str, str]) -> Any:
    name = query.get("preset", "seven-neurons")
    check_choice("preset", name, PRESETS)
    preset = PRESETS[name]
    seed = query.get("seed", "")
    titles = {name: preset.title for name, preset in PRESETS.items()}
    controls = widgets.card(
        None,
        select_field(
            FORM, "preset", "Start from", titles, name, html.Span(preset.description, "preset-text")
        ),
        html.Div(widgets.stack(*form.parameter_fields(preset.settings)), id="simulate-parameters"),
    )
    preview = widgets.card(
        None,
        widgets.row(
            number_field(FORM, "seed", "Seed", int(seed[:18]) if seed.isdecimal() else 1),
            widgets.button("New random data", "simulate-reseed"),
            pager(FORM, "page", "Neurons shown", preset.settings.neurons, _NEURONS_A_PAGE),
        ),
        form_message(FORM),
        html.P(id="simulate-summary", className="muted", role="status"),
        widgets.graph(None, "simulate-raster", "Simulated spikes"),
    )
    grid = html.Div(form.grid_card(preset.settings.labeled_lines), id="simulate-grid")
    return widgets.page(
        "Simulate a recording",
        widgets.columns(controls, widgets.stack(preview, grid), kind="sidebar"),
        lead="Build in a code, then see whether the searches find it.",
        tools=[widgets.button("Continue to the search", "simulate-continue", "primary")],
    )


def _parameters(kind: Any) -> dict[str, Any]:
    return {
        "typed": {name: kind(f"{FORM}-{name}", "value") for name in form.NAMES},
        "seed": kind("simulate-seed", "value"),
        "cell_values": kind(lines.CELLS, "value"),
        "cell_ids": State(lines.CELLS, "id"),
    }


@callback(
    Output("simulate-parameters", "children"),
    Output("simulate-grid", "children"),
    Output("preset-text", "children"),
    Input("simulate-preset", "value"),
    prevent_initial_call=True,
)
def load_preset(name: str) -> Any:
    check_choice("preset", name, PRESETS)
    remember(links.page("/simulate", preset=name))
    settings = PRESETS[name].settings
    parameters = remount(widgets.stack(*form.parameter_fields(settings)))
    grid = form.grid_card(settings.labeled_lines)
    return parameters, grid and remount(grid), PRESETS[name].description


@callback(
    Output("simulate-grid", "children", allow_duplicate=True),
    Input("simulate-lines", "value"),
    Input("simulate-stimuli", "value"),
    State(lines.CELLS, "id"),
    State(lines.CELLS, "value"),
    prevent_initial_call=True,
)
def resize_grid(count: Any, stimuli: Any, ids: list[Any], values: list[Any]) -> Any:
    try:
        return form.grid_card(lines.lines_from(lines.typed_cells(ids, values), count, stimuli))
    except InputError:  # the preview shows the message
        return no_update


@callback(
    Output("simulate-seed", "value"),
    Input("simulate-reseed", "n_clicks"),
    prevent_initial_call=True,
)
def reseed(_: int) -> int:
    return secrets.randbelow(100_000)


@live_callback(
    FORM,
    [
        Output("simulate-raster", "figure"),
        Output("simulate-summary", "children"),
        Output("simulate-page", "options"),
        Output("simulate-page-pager", "hidden"),
    ],
    inputs=_parameters(Input) | {"first": Input("simulate-page", "value")},
)
def preview(typed: Any, seed: Any, cell_values: Any, cell_ids: Any, first: int) -> Any:
    settings = form.settings_from(typed, lines.typed_cells(cell_ids, cell_values))
    if not is_quick(settings):
        text = "This is too large to draw as you type. The raster shows your last smaller setting."
        return no_update, text, no_update, no_update
    recording = simulated(settings, seed)
    figure = figures.raster(recording, page_of(recording.neurons, first, _NEURONS_A_PAGE))
    pages = page_options(recording.n_neurons, _NEURONS_A_PAGE)
    return figure, f"{recording.summary()}. A dot marks a coding neuron.", pages, len(pages) < 2


@callback(
    inputs={"clicks": Input("simulate-continue", "n_clicks")},
    state=_parameters(State) | {"preset": State("simulate-preset", "value")},
    prevent_initial_call=True,
    form=FORM,
)
def keep(clicks: int, typed: Any, seed: Any, cell_values: Any, cell_ids: Any, preset: str) -> None:
    check_choice("preset", preset, PRESETS)
    settings = form.settings_from(typed, lines.typed_cells(cell_ids, cell_values))
    go_to(links.recording(store_simulation(preset, seed, settings)))
