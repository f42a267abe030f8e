"""Which page an address shows. Each page is a module with a `layout(query)`."""

from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from dash import Input, Output, get_app, remount

from subpop_core import InputError

from ..workspace.questions import key_in
from . import account, compare, home, links, neuron, widgets, work
from .callbacks import callback
from .explore import page as explore_page
from .importing import archive, joining
from .importing import page as import_page
from .learn import page as learn_page
from .recording import page as recording_page
from .run import page as run_page
from .simulating import page as simulate_page

# The part after a trailing "/" reaches the page as query["id"], and with any question to that
# recording as query["key"].
PAGES: dict[str, Callable[[dict[str, str]], Any]] = {
    "": home.layout,
    "simulate": simulate_page.layout,
    "import": import_page.layout,
    "dandi": archive.layout,
    "join": joining.layout,
    "recordings/": recording_page.layout,
    "neurons/": neuron.layout,
    "runs": work.layout,
    "runs/": run_page.layout,
    "explore/": explore_page.layout,
    "compare": compare.layout,
    "learn": learn_page.contents,
    "learn/": learn_page.layout,
    "account": account.layout,
}


@callback(Output("page", "children"), Input("address", "data"), prevent_initial_call=True)
def show_page(address: str) -> Any:
    url = urlsplit(address)
    section, slash, name = get_app().strip_relative_path(url.path).partition("/")
    pairs = parse_qsl(url.query, keep_blank_values=True)
    query = dict(pairs)
    if name:
        query |= {"id": unquote(name), "key": key_in(unquote(name), pairs)}
    layout = PAGES.get(section + slash)
    try:
        if layout is None:
            raise InputError("There is no page at this address.")
        return remount(layout(query))
    except InputError as error:
        return widgets.page(
            "Nothing to show",
            widgets.notice(str(error), kind="warning"),
            widgets.row(widgets.link_button("Go to my work", links.work(), "primary")),
        )
