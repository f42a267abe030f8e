"""A saved image is the whole figure at the file's width, from the first one after loading."""

import re
from xml.etree import ElementTree

import pytest

from tests.browser.steps import drawn, saved_figure
from tests.visitor import Visitor


@pytest.fixture
def raster(page):
    """Of four panels side by side, on a page that has saved nothing yet."""
    page.goto(f"/recordings/{Visitor(page.server).simulate('seven-neurons')}")
    return drawn(page, "recording-raster")


def test_an_svg_is_drawn_to_fill_its_width_and_no_more(page, raster):
    svg = ElementTree.parse(saved_figure(page, "recording-raster", "one column")).getroot()
    width = float(svg.get("viewBox").split()[2])
    axes = [path for path in svg.iterfind(".//{*}path") if "xlines-above" in path.get("class", "")]
    right_ends = [float(re.search(r"H([\d.]+)", axis.get("d"))[1]) for axis in axes]
    assert len(right_ends) == 4
    assert 0.9 * width < max(right_ends) <= width


def test_a_png_is_drawn_as_it_is_shown(page, raster):
    shown = raster.bounding_box()
    png = saved_figure(page, "recording-raster", "PNG").read_bytes()
    size = int.from_bytes(png[16:20]), int.from_bytes(png[20:24])
    assert size == pytest.approx((3 * shown["width"], 3 * shown["height"]), abs=3)
