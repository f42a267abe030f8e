"""The check of one page with axe-core, and of its width."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.steps import drawn

TABLET = {"width": 768, "height": 1024}
_AT_REST = """() => document.querySelector("h1")
  && !document.querySelector("[data-dash-is-loading=true]")
  && document.getAnimations().every((animation) => animation.playState !== "running")"""

# A plot's drawing is thousands of shapes, on which axe spends seconds without reaching a verdict.
# It is set aside meanwhile, unless something in it has a role or takes the focus.
_VIOLATIONS = """async () => {
  const drawings = [...document.querySelectorAll("svg.main-svg")]
    .filter((svg) => !svg.querySelector("a, [role], [tabindex], [aria-label]"))
    .map((svg) => [svg, [...svg.childNodes]]);
  for (const [svg] of drawings) svg.replaceChildren();
  const { violations } = await axe.run({ resultTypes: ["violations"] });
  for (const [svg, parts] of drawings) svg.replaceChildren(...parts);
  return violations;
}"""


def serious_faults(page):
    page.wait_for_function(_AT_REST)
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    return [
        f"{violation['id']}: {node['html'][:200]} {node['failureSummary']}"
        for violation in page.evaluate(_VIOLATIONS)
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


def audit(page, *graphs):
    """With everything unfolded, once these graphs are drawn."""
    for graph in graphs:
        drawn(page, graph)
    expect(page.locator("h1")).to_be_visible()
    folded = page.evaluate_handle("[...document.querySelectorAll('details:not(.menu, [open])')]")
    folded.evaluate("all => all.forEach(d => (d.open = true))")
    faults = serious_faults(page)
    assert not faults, "\n".join([page.url, *faults])
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    folded.evaluate("all => all.forEach(d => (d.open = false))")
