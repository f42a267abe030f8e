"""What a user does on the way to a result. Steps that depend on a page's layout belong here."""

from contextlib import suppress

from playwright.sync_api import Error, expect

from tests.visitor import Visitor

DRAW_ONLY = """(() => {
  let library;
  const wanted = (plot) => {
    const ids = document.cookie.match(/draw-only=([^;]+)/)?.[1].split("|");
    return !ids || ids.some((id) => plot.closest(`[id^="${id}"]`));
  };
  Object.defineProperty(window, "Plotly", {
    get: () => library,
    set(given) {
      if (given === library) return;
      const react = (library = given).react;
      library.react = (plot, figure) =>
        react(plot, wanted(plot) ? figure : { layout: { height: figure.layout?.height } });
    },
  });
})()"""
COUNT_REQUESTS = """(() => {
  const send = window.fetch;
  window.unanswered = 0;
  window.fetch = (...parts) => (unanswered++, send(...parts).finally(() => unanswered--));
})()"""
_FOLLOW_LINK = "url => dash_clientside.set_props('navigation', { data: { url, open: true } })"
_BETWEEN_TESTS = "/between-tests"


def visit(page, path):
    """As by a link, if the last test left the dashboard open: loading it costs seconds."""
    if page.url == page.server + _BETWEEN_TESTS:
        page.evaluate(_FOLLOW_LINK, path)
        expect(page.locator("#page h1")).to_be_attached()
    else:
        page.goto(path)


def leave(page):
    """For an empty page, where nothing of this test is shown or under way any more."""

    def empty():
        page.evaluate("dash_clientside.set_props('page', { children: null })")
        page.wait_for_function("() => !unanswered && !document.querySelector('#page > *')", **brief)

    brief = {"timeout": 10_000}
    with suppress(Error):  # a late answer led elsewhere, say
        if page.url.startswith(f"{page.server}/") and page.locator("#page").count():
            empty()
            page.evaluate(_FOLLOW_LINK, _BETWEEN_TESTS)
            page.get_by_text("There is no page at this address.").wait_for(**brief)
            empty()
            return
    page.goto("about:blank")


def draw_only(page, *graphs):
    """For the rest of the test, plots stay blank unless their ids begin so. It saves seconds, in a
    journey through pages whose figures another test looks at."""
    page.context.add_cookies([{"name": "draw-only", "value": "|".join(graphs), "url": page.server}])


def simulate(page, preset, **typed):
    """Open the search form of a simulation that was made without the browser."""
    visit(page, f"/recordings/{Visitor(page.server).simulate(preset, **typed)}")
    expect(page.locator("#search-run")).to_be_visible()


def open_run(page, preset, algorithm=None, **typed):
    """Open the page of a search that was started without the browser."""
    visitor = Visitor(page.server)
    visit(page, f"/runs/{visitor.search(visitor.simulate(preset, **typed), algorithm)}")


def open_work(page):
    page.get_by_role("link", name="My work").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("My work")


def listed_run(page, run_id):
    """Its row in "My work"."""
    return page.locator(f"tr:has(a[href$='{run_id}'])")


def rename_run(page, name):
    page.locator("summary", has_text="Rename").click()
    page.fill("#rename-name", name)
    page.press("#rename-name", "Enter")


def delete_run(page):
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()


def validated(page):
    """The verdict. A long validation does not start by itself."""
    verdict = page.locator("#run-verdict")
    button = verdict.get_by_role("button", name="Validate", exact=True)
    evidence = verdict.get_by_role("button", name="See the evidence")
    expect(button.or_(evidence)).to_be_visible()
    if button.is_visible():
        button.click()
    expect(evidence).to_be_visible()
    return verdict


def open_tab(page, title):
    page.get_by_role("radio", name=title, exact=True).check()


def search(page, *choices):
    """Tick these choices of the search form, and run it."""
    expect(page.locator("#search-run")).to_be_attached()
    if not page.locator("#search-run").is_visible():
        page.get_by_text("Every analysis, with its settings").click()
    for choice in choices:
        page.get_by_role("radio", name=choice, exact=True).check()
    page.get_by_role("button", name="Run the search").click()
    page.wait_for_url("**/runs/*")


def choose(page, dropdown, option):
    page.click(dropdown)
    page.get_by_role("option", name=option, exact=True).click()


def tick(page, dropdown, *options):
    page.click(dropdown)
    for option in options:
        page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")


def drawn(page, graph):
    """The plot with this id, once it shows data."""
    page.wait_for_function(
        "id => document.querySelector(`#${id} .js-plotly-plot`)?._fullData?.length", arg=graph
    )
    return page.locator(f"#{graph} .js-plotly-plot")


def plotted(page, graph):
    """The traces of the plot with this id, with their arrays as lists."""
    return drawn(page, graph).evaluate(
        """plot => {
          const listed = (v) => (v?.map && v.length !== undefined ? Array.from(v, listed) : v);
          return plot._fullData.map((t) => (
            { name: t.name, x: listed(t.x), y: listed(t.y), z: listed(t.z) }
          ));
        }"""
    )


def click_at(page, graph, x, y, panel=""):
    """Click a plot at these values of the axes `x{panel}` and `y{panel}`."""
    plot = drawn(page, graph)
    plot.scroll_into_view_if_needed()
    left, top = plot.evaluate(
        """(plot, [x, y, panel]) => [[`xaxis${panel}`, x], [`yaxis${panel}`, y]].map(
          ([axis, value]) => plot._fullLayout[axis]._offset + plot._fullLayout[axis].l2p(value)
        )""",
        [x, y, panel],
    )
    plot.click(position={"x": left, "y": top}, force=True)


def upload(page, *files):
    """Give these files to the import page, and wait for its preview."""
    visit(page, "/import")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(files)
    drawn(page, "import-figure")


def saved_report(page, folder):
    """Download the report of the run on this page."""
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Report as HTML").click()
    download.value.save_as(folder / "report.html")
    return folder / "report.html"


def download(page, name, menu=None):
    if menu:
        page.locator("summary", has_text=menu).click()
    with page.expect_download() as saved:
        page.get_by_role("button", name=name, exact=True).click()
    page.keyboard.press("Escape")
    return saved.value.path()


def saved_figure(page, graph, how):
    """The file from the entry of a figure's menu that has this text."""
    menu = page.locator(f"figure:has(#{graph}) .menu")
    menu.locator("summary").click()
    with page.expect_download() as saved:
        menu.get_by_role("button", name=how).click()
    return saved.value.path()
