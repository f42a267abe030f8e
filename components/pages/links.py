"""The address of every page, under whatever path prefix the server has."""

from urllib.parse import quote, urlencode

from ..server.context import server_settings


def page(path: str, **query: object) -> str:
    """`page("/simulate", preset="noise")`. Arguments that are None are left out."""
    arguments = urlencode({name: value for name, value in query.items() if value is not None})
    return server_settings().prefix + path + (f"?{arguments}" if arguments else "")


def recording(key: str, **query: object) -> str:
    """`key` is a recording's id, with any question to it."""
    return _of_recording("recordings", key, **query)


def run(run_id: str, tab: str | None = None) -> str:
    return page(f"/runs/{quote(run_id)}", tab=tab)


def neuron(key: str, label: str, run: str | None = None) -> str:
    return _of_recording("neurons", key, neuron=label, run=run)


def explore(key: str, **query: object) -> str:
    """The arguments are those of `explore.selection.address`."""
    return _of_recording("explore", key, **query)


def compare(first: str | None = None, second: str | None = None) -> str:
    return page("/compare", first=first, second=second)


def work() -> str:
    """The list of one's runs and recordings."""
    return page("/runs")


def _of_recording(section: str, key: str, **query: object) -> str:
    recording_id, _, question = key.partition("?")
    address = page(f"/{section}/{quote(recording_id)}", **query)
    return address + ("&" if "?" in address else "?") + question if question else address
