"""A command for each analysis that is offered, with a flag for each of its settings."""

import argparse
from typing import Any

from subpop_core.analyses import offered_analyses
from subpop_core.base.advice import flag
from subpop_core.base.options import Option, options_of
from subpop_core.inference.design import SHUFFLE

from .read_options import add_read_options
from .run_analysis import run_analysis

_METAVARS = {int: "N", float: "X", str: "NAME"}


def register(commands: Any) -> None:
    for command, analysis in offered_analyses().items():
        summary = f"{analysis.title}. {analysis.purpose}"
        parser = commands.add_parser(command, help=summary, description=summary)
        add_read_options(parser)
        own = parser.add_argument_group("settings")
        for_validation = {"shuffle": SHUFFLE} if analysis.selects else {}
        for name, option in (options_of(analysis.settings_type) | for_validation).items():
            own.add_argument(flag(name), default=option.default, help=_help(option), **_how(option))
        run = parser.add_argument_group("run options")
        if analysis.selects:
            run.add_argument(
                "--validate",
                action="store_true",
                help="test the answer on shuffled labels and held-out trials",
            )
            run.add_argument(
                "--sliding", action="store_true", help="validate in sliding windows too"
            )
        run.add_argument(
            "--threads", type=int, metavar="N", help="threads to use (default: every core)"
        )
        run.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
        run.add_argument("--report", metavar="FILE.html", help="write a self-contained report")
        run.add_argument("--json", action="store_true", help="print one JSON object")
        parser.set_defaults(run=run_analysis, analysis=analysis)


def _how(option: Option) -> dict[str, Any]:
    if option.value_type is bool:
        return {"action": argparse.BooleanOptionalAction}
    return {"type": option.value_type, "metavar": _METAVARS[option.value_type]}


def _help(option: Option) -> str:
    label = f"{option.label} of {option.only_with[1]}" if option.only_with else option.label
    hint = f"{option.hint}: {', '.join(option.choices)}" if option.choices else option.hint
    default = "" if option.default is None else f" (default: {option.default})"
    return f"{label}. {hint}{default}".replace("%", "%%")
