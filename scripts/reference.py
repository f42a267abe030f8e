"""The Python reference as Markdown, from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any, get_args, get_type_hints

import subpop_core

# A heading such as "Parameters" over a line of dashes, then a line "names : meaning" for each.
_SECTION = re.compile(r"^(\w+)\n-+\n((?:.+\n?)+)", re.MULTILINE)


def reference() -> str:
    public = {name: getattr(subpop_core, name) for name in subpop_core.__all__}
    classes = [value for value in public.values() if inspect.isclass(value)]
    chapters: dict[str, list[Any]] = {
        "Functions": [value for value in public.values() if inspect.isfunction(value)],
        "Classes": classes,
        "Parts of results": [part for part in reachable(classes) if part not in classes],
        "Figure functions": [getattr(subpop_core.figures, n) for n in subpop_core.figures.__all__],
    }
    return "".join(
        f"\n## {title}\n" + "".join(map(_entry, members)) for title, members in chapters.items()
    )


def reachable(classes: list[type]) -> list[type]:
    """These, and every dataclass that their fields lead to."""
    found = list(classes)
    for owner in found:
        for hint in _field_types(owner).values():
            found += [kind for kind in dict.fromkeys(_dataclasses_in(hint)) if kind not in found]
    return found


def _field_types(owner: type) -> dict[str, Any]:
    hints = get_type_hints(owner)
    names = [field.name for field in fields(owner)] if is_dataclass(owner) else []
    return {name: hints[name] for name in names if not name.startswith("_")}


def _dataclasses_in(hint: Any) -> Iterator[type]:
    if isinstance(hint, type) and is_dataclass(hint):
        yield hint
    for argument in get_args(hint):
        yield from _dataclasses_in(argument)


def _entry(value: Any) -> str:
    head = f"\n### `{value.__name__}`\n\n"
    if inspect.isfunction(value):
        return f"{head}```python\n{value.__name__}{_signature(value)}\n```\n\n{_prose(value)}\n"
    listed = ", ".join(_field(name, hint) for name, hint in _field_types(value).items())
    text = f"{head}{_prose(value)}\n" + (f"\n**Fields:** {listed}.\n" if listed else "")
    for name, member in vars(value).items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            text += f"\n#### `.{name}`\n\n{_prose(member)}\n"
        elif inspect.isroutine(member):
            method = getattr(value, name)
            text += f"\n#### `.{name}{_signature(method)}`\n\n{_prose(method)}\n"
    return text


def _field(name: str, hint: Any) -> str:
    kinds = (f"[{kind.__name__}](#{kind.__name__.lower()})" for kind in _dataclasses_in(hint))
    links = ", ".join(kinds)
    return f"`{name}` ({links})" if links else f"`{name}`"


def _signature(function: Any) -> str:
    """Without the types, which the prose says more plainly."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _prose(value: Any) -> str:
    text = inspect.getdoc(value) or ""
    if inspect.isclass(value) and text.startswith(f"{value.__name__}("):  # made up by `dataclass`
        return ""
    text = _SECTION.sub(_table, text)
    return re.sub(r"\bdocs/([\w-]+)\.md", r"[the page “\1”](\1.md)", text)


def _table(section: re.Match[str]) -> str:
    rows = [f"| {section[1]} | |", "|---|---|"]
    for item in re.sub(r"\n\s+", " ", section[2]).splitlines():
        names, _, meaning = item.partition(" : ")
        rows.append(f"| {re.sub(r'[^, ]+', lambda name: f'`{name[0]}`', names)} | {meaning} |")
    return "\n".join(rows) + "\n"
