"""The address of every page, under whatever path prefix the server has."""

from urllib.parse import quote, urlencode

from ..server.context import server_settings


def page(path: str, **query: object) -> str:
    """`page("/simulate", preset="noise")`. Arguments that are None are left out."""
    arguments = urlencode({name: value for name, value in query.items() if value is not None})
    return server_settings().prefix + path + (f"?{arguments}" if arguments else "")


def recording(recording_id: str) -> str:
    return page(f"/recordings/{quote(recording_id)}")


def run(run_id: str, tab: str | None = None) -> str:
    return page(f"/runs/{quote(run_id)}", tab=tab)


def neuron(recording_id: str, label: str, run: str | None = None) -> str:
    return page(f"/neurons/{quote(recording_id)}", neuron=label, run=run)


def explore(recording_id: str, **query: object) -> str:
    """The arguments are those of `explore.selection.address`."""
    return page(f"/explore/{quote(recording_id)}", **query)


def compare(first: str | None = None, second: str | None = None) -> str:
    return page("/compare", first=first, second=second)


def work() -> str:
    """The list of one's runs and recordings."""
    return page("/runs")
