"""From a time course to one of its neurons."""

import re

from playwright.sync_api import expect

from tests.browser.steps import click_at, draw_only, visit


def test_a_click_on_the_time_course_opens_that_neuron(page, visitor):
    recording = visitor.simulate("noise", individual=1, non_coding=2, repetitions=10)
    run = visitor.search(recording, hypothesis="time", width=0.5, step=0.5, permutations=39)
    draw_only(page, "run-time-neurons")
    visit(page, f"/runs/{run}")
    expect(page.locator("#answer")).to_contain_text("The stimuli can be told apart throughout")
    click_at(page, "run-time-neurons", 0.4, 0)
    page.wait_for_url(re.compile(r"/neurons/.*neuron=1&"))
