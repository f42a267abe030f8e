"""Who you are on this server, and how to be the same person in another browser."""

from typing import Any

from dash import Input, State, dcc, html

from subpop_core.base.wording import counted, duration

from ..server import identity
from ..server.context import my_work, server_settings
from ..workspace.store.limits import spoken_size
from . import fields, links, widgets
from .callbacks import callback, go_to

_FORM = "account"


def layout(query: dict[str, str]) -> Any:
    settings = server_settings()
    if settings.user_header:
        lead = f"You are {identity.proxy_user()}, and your work follows you to any browser."
        cards = []
    elif settings.shared:
        lead = "This browser remembers you. Only you see your recordings and runs in lists."
        cards = [widgets.columns(_own_key(), _other_key()), _leaving()]
    else:
        lead = "This Subpop serves your computer only, so every browser on it sees the same work."
        cards = [_local_key()]
    return widgets.page("Account", _storage(), *cards, lead=lead)


def _storage() -> Any:
    settings, mine = server_settings(), my_work()
    limits = settings.limits
    kept = "Your work is kept until you delete it."
    if limits.retention is not None:
        kept = (
            f"This server deletes work after {duration(limits.retention)}; download what you need."
        )
    place = "" if settings.shared else f" It is stored in {settings.workspace}."
    work = f"{counted(len(mine.recordings()), 'recording')}, {counted(len(mine.runs()), 'run')}"
    return widgets.card(
        "Storage and limits",
        widgets.stats(
            ("Your work", work),
            ("Disk", f"{spoken_size(mine.usage())} of {spoken_size(limits.disk_quota)}"),
            ("Longest run", duration(limits.time_limit)),
            ("Memory of a run", spoken_size(limits.memory_limit)),
        ),
        note=kept + place,
    )


def _own_key() -> Any:
    return widgets.card(
        "Your personal key",
        _shown_key(),
        note="Write it down. It brings your work back in another browser, or after this one's "
        "cookies are cleared. Whoever has it can act as you.",
    )


def _local_key() -> Any:
    return widgets.card(
        "If you later share this server",
        _shown_key(),
        note="With an access token, each person sees only their own work. Enter this key on the "
        "Account page then, and what you have done here is yours.",
    )


def _shown_key() -> Any:
    # Folded, because this page may be on a projector.
    return widgets.folded("Show the key", html.Pre(identity.personal_key(), id="account-own-key"))


def _other_key() -> Any:
    has_work = bool(my_work().recordings())
    bring = dcc.Checklist(
        fields.options({"yes": "Add the work of this browser to it"}),
        ["yes"] if has_work else [],
        id="account-bring",
    )
    return widgets.card(
        "Get your work back",
        fields.text_field(_FORM, "key", "Key from your other browser", autoComplete="off"),
        html.Div(bring, hidden=not has_work),
        fields.form_message(_FORM),
        widgets.row(widgets.button("Use this key", "account-use", "primary")),
    )


def _leaving() -> Any:
    leave = html.Button("Log out", type="submit", className="button plain")
    return widgets.card(
        "On a shared computer",
        html.Form(leave, action=links.page("/logout"), method="POST"),
        note="Logging out makes this browser forget you. Note your key first: it is the only way "
        "back to your work.",
    )


@callback(
    Input("account-use", "n_clicks"),
    Input("account-key", "n_submit"),
    State("account-key", "value"),
    State("account-bring", "value"),
    form=_FORM,
    prevent_initial_call=True,
)
def use_key(_clicks: int, _submits: int, key: str | None, bring: list[str] | None) -> None:
    identity.use_key(key or "", bring_along=bool(bring))
    go_to(links.work())
