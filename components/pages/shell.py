"""What surrounds every page: the top bar, the banner for errors, and navigation."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from subpop_core import __version__

from ..server.background import COMPONENTS
from . import router  # noqa: F401  Importing the pages registers their callbacks.
from .callbacks import clientside, register_callbacks
from .widgets import aria, button, data

_SECTIONS = {
    "/simulate": "Simulate",
    "/import": "Upload",
    "/runs": "My work",
    "/learn": "Learn",
    "/account": "Account",
}

# Dash's polyfill replaces the browser's `trim`, which plotly leans on, with a far slower one.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" type="image/svg+xml" href="ICON">{%css%}</head>
<body>{%app_entry%}{%config%}
<script>const builtInTrim = String.prototype.trim;</script>{%scripts%}
<script>String.prototype.trim = builtInTrim;</script>{%renderer%}</body>
</html>"""


def install(app: Dash) -> None:
    """Give the app its layout and callbacks."""
    app.title = "Subpop"
    app.config.update({"update_title": None, "suppress_callback_exceptions": True})
    app.index_string = _INDEX.replace("ICON", app.get_asset_url("icon.svg"))
    app.layout = _layout(app)
    register_callbacks(app)


def _layout(app: Dash) -> Any:
    brand: list[Any] = [html.Img(src=app.get_asset_url("icon.svg"), alt=""), "Subpop"]
    sections = [dcc.Link(title, href=app.get_relative_path(p)) for p, title in _SECTIONS.items()]
    banner: list[Any] = [
        html.Span(id="banner-text", role="alert"),
        button("Dismiss", "banner-close", "quiet"),
    ]
    return html.Div(
        [
            html.Header(
                [
                    html.A("Skip to content", href="#page", className="skip"),
                    dcc.Link(brand, href=app.get_relative_path("/"), className="brand"),
                    html.Nav(sections, **aria(label="Sections")),
                    button("Copy link", "copy-link", "quiet small", **aria(live="polite")),
                ],
                className="top-bar",
            ),
            html.Aside(banner, id="banner", className="notice error", hidden=True),
            html.Div(
                "The server cannot be reached. Your work is safe, and this page goes on by itself "
                "when the server is back.",
                id="unreachable",
                className="notice warning",
                role="alert",
                hidden=True,
                **data(health=app.get_relative_path("/healthz")),
            ),
            html.Main(id="page", tabIndex=-1),
            html.Footer(
                f"Subpop {__version__}. Method: Satuvuori, Mulansky, Daffertshofer and Kreuz "
                "(2018), Journal of Neuroscience Methods.",
                className="muted",
            ),
            dcc.Location(id="url", refresh=False),
            dcc.Store(id="address"),
            dcc.Store(id="navigation"),
            dcc.Store(id="action"),
            dcc.Store(id="clicked-neuron"),
            dcc.Store(id="banner-message"),
            *COMPONENTS,
        ],
        className="shell",
    )


clientside(
    "(path, search, request) => window.subpop.navigate(request)",
    Output("address", "data"),
    Input("url", "pathname"),
    Input("url", "search"),
    Input("navigation", "data"),
)
clientside(
    "(message) => window.subpop.banner(message)",
    Output("banner-text", "children"),
    Output("banner", "hidden"),
    Input("banner-message", "data"),
    Input("banner-close", "n_clicks"),
    Input("address", "data"),
    prevent_initial_call=True,
)
