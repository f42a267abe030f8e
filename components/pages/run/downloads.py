"""A result as a file."""

import json
import re
from collections.abc import Iterator
from typing import Any

from dash import Input, Output, ctx, dcc

from subpop_core.analyses import winner
from subpop_core.base.spreadsheet import spreadsheet_csv
from subpop_core.validation.finding import standing

from ...kinds.catalog import view_of
from ...kinds.view import Row
from ...report.document import report_html
from ...report.result_json import result_record
from ...server.context import my_work
from .. import widgets
from ..callbacks import callback
from .shown import RUN_ID, coding_of, load, validation_of


def download_menu(settings: Any) -> Any:
    own = view_of(settings).download
    return widgets.menu(
        "Download",
        widgets.button("Report as HTML", "run-report"),
        widgets.button("Result as JSON", "run-json"),
        widgets.button("Result as CSV", "run-csv"),
        *([widgets.button(own.label, "run-own"), dcc.Download(id="run-own-file")] if own else []),
        dcc.Download(id="run-download"),
        dcc.Download(id="run-report-file"),
    )


def file_stem(run_id: str) -> str:
    """The recording's and the run's names, in letters that any file system takes."""
    run = my_work().run(run_id)
    words = f"{my_work().recording_info(run.recording_key).name} {run.name}"
    return re.sub(r"\W+", "-", words.lower()).strip("-")[:80] or "result"


@callback(
    Output("run-download", "data"),
    Input("run-json", "n_clicks"),
    Input("run-csv", "n_clicks"),
    RUN_ID,
    prevent_initial_call=True,
)
def download(_: int, __: int, run_id: str) -> Any:
    recording, result = load(run_id)
    if ctx.triggered_id == "run-csv":
        # Without the byte order mark, Excel misreads labels such as 45°.
        table = spreadsheet_csv(_rows(run_id)).encode("utf-8-sig")
        return dcc.send_bytes(table, f"{file_stem(run_id)}.csv", "text/csv")
    record = result_record(recording, result, validation_of(run_id), coding_of(run_id))
    return dcc.send_string(json.dumps(record, indent=2), f"{file_stem(run_id)}.json")


def _rows(run_id: str) -> Iterator[Row]:
    """A search's rows each carry its verdict, so that a spreadsheet cannot lose it."""
    recording, result = load(run_id)
    header, *rows = view_of(result).rows(recording, result)
    if not (best := winner(result)):
        yield from (header, *rows)
        return
    verdict = standing(best, validation_of(run_id)).verdict
    yield from ([*header, "verdict"], *([*row, verdict] for row in rows))


@callback(
    Output("run-own-file", "data"), Input("run-own", "n_clicks"), RUN_ID, prevent_initial_call=True
)
def download_own(_: int, run_id: str) -> Any:
    result = my_work().result(run_id)
    own = view_of(result).download
    return own and dcc.send_bytes(own.content(result), f"{file_stem(run_id)}{own.suffix}")


@callback(
    Output("run-report-file", "data"),
    Input("run-report", "n_clicks"),
    RUN_ID,
    running=[(Output("run-report", "disabled"), True, False)],
    prevent_initial_call=True,
)
def download_report(_: int, run_id: str) -> Any:
    info = my_work().recording_info(my_work().run(run_id).recording_key)
    checks = validation_of(run_id), coding_of(run_id)
    html = report_html(info.name, info.origin, *load(run_id), *checks)
    return dcc.send_string(html, f"{file_stem(run_id)}.html", "text/html")
