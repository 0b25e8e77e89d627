"""The report, in a headless browser with no network."""

import shutil
from pathlib import Path

import pytest

from support import build, matrix, model, rule

PAINTED = """canvas => {
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height - 40).data;
  return pixels.filter((value, index) => index % 4 == 3 && value > 0).length;
}"""


@pytest.fixture(scope="module")
def browser():
    api, chromium = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not chromium:
        pytest.skip("chromium is not on the path")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


def opened(browser, network):
    network.export("report", "report.html")
    page, trouble, address = (
        browser.new_context(offline=True).new_page(),
        [],
        Path("report.html").resolve().as_uri(),
    )
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == address or trouble.append(request.url))
    page.goto(address)
    assert trouble == []
    return page


@pytest.mark.parametrize(("name", "examples"), [("cerebellum", 0), ("cerebellum-detailed", 15)])
def test_every_plot_is_drawn(browser, name, examples):
    network = build(name, workers=2)
    page, sets = opened(browser, network), network.get_connectivity_sets()
    painted = [canvas.evaluate(PAINTED) for canvas in page.locator("canvas").all()]
    assert len(painted) == 1 + examples
    assert min(painted) > 200
    assert page.locator("svg:has(rect)").count() == 4 * len(sets)
    assert page.locator("h3").all_inner_texts() == [each.name for each in sets]
    assert Path("report.html").stat().st_size < 15e6
    page.locator("label[title=granule_cell] input").uncheck()
    assert page.locator("canvas").first.evaluate(PAINTED) < painted[0]


def test_the_figures_and_notes_are_the_networks(browser):
    network = build(model({"a": 40, "b": 30}, {"r": rule("FixedIndegree", indegree=3, radius=20)}))
    text, found = opened(browser, network).locator("body").inner_text(), matrix(network)
    assert (
        f"{(found.sum(axis=1) == 0).sum()} of 40 a send none, "
        f"{(found.sum(axis=0) == 0).sum()} of 30 b receive none" in text
    )
    assert f"{found.sum(axis=0).mean():.3g} ± {found.sum(axis=0).std():.3g}" in text
    assert network.notes[0] in text


def test_odd_names_stay_text_and_empty_sets_do_no_harm(browser):
    names = ["<b>x</b>", "</script><b>y</b>", "$title"]
    rules = {name: rule("AllToAll", *[{"cell_types": [name]}] * 2) for name in names}
    types = {names[0]: {"plotting": {"color": '"><b>z</b>', "display_name": "<b>w</b>"}}}
    page = opened(
        browser,
        build(model(dict(zip(names, (2, 1, 0), strict=True)), rules, types=types, name="<b>t</b>")),
    )
    assert page.locator("b").count() == 0
    assert page.locator("h3").all_inner_texts() == names
    assert page.title() == "<b>t</b>"
