"""The manual's worked example says what the product does."""

import re

from tests.browser.auditing import audit
from tests.browser.steps import draw_only
from tests.browser.worked_example import MANUAL, walk


def test_one_import_answers_its_three_questions(page, public_data):
    draw_only(page, "question-figure", "run-time-accuracy")
    walk(page, public_data, lambda name, _: audit(page) if name == "column" else None)


def test_its_python_prints_what_its_comments_say(public_data, monkeypatch, capsys):
    monkeypatch.chdir(public_data / "nwb")
    [code] = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.MULTILINE)
