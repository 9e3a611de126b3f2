"""report.html in a real browser, and the figures' files."""

import json
import math
import shlex
import shutil

import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from underlay.cli import main

FIGURES = [
    "interference",
    "interference_median",
    "above_optimum",
    "sum_rate",
    "pairs_served",
    "time",
    "missed",
    "above_optimum_distribution",
    "sinr",
    "cell_map",
]
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def page(reference, tmp_path_factory):
    """The report, copied away from its folder, with every request and complaint noted."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    alone = tmp_path_factory.mktemp("alone") / "report.html"
    shutil.copy(reference.out / "report.html", alone)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_page()
        page.requests, page.complaints = [], []
        page.on("request", lambda request: page.requests.append(request.url))
        page.on("console", lambda message: page.complaints.append(message.text))
        page.goto(alone.as_uri())
        yield page


def test_the_page_needs_nothing_else(page):
    assert [url for url in page.requests if not url.startswith("data:")] == [page.url]
    assert page.complaints == []
    assert page.eval_on_selector_all("figure", "all => all.map(each => each.id)") == FIGURES
    assert min(page.eval_on_selector_all("img", "all => all.map(each => each.naturalWidth)")) > 1000


def test_the_page_shows_the_summary_settings_and_versions(page, reference):
    lines = page.locator("#results tbody tr").all()
    for line, row in zip(lines, reference.result.summary, strict=True):
        cells = [cell.split("\n")[0] for cell in line.locator("> *").all_inner_texts()]
        dbm = f"{10 * math.log10(row['interference_mean']) + 30:.1f}".replace("-", "−")
        assert cells[:4] == [str(row["pairs"]), row["method"], f"{row['met']} of 30", dbm]
    assert "target_gain\n0.6" in page.inner_text("#settings")
    assert "fading\nrayleigh" in page.inner_text("#cell")
    assert "numpy" in page.inner_text("#versions")


def test_a_users_text_stays_text(page):
    assert "<script>document.title = 'run'</script>" in page.inner_text(".note")
    assert page.locator("script").count() == 0


@pytest.mark.parametrize("width", [375, 1280])
def test_the_page_fits_the_window(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_pages_replay_command_gives_the_first_run(page, reference, monkeypatch, capsys):
    monkeypatch.chdir(reference.out)
    monkeypatch.syspath_prepend(reference.folder)
    assert main([*shlex.split(page.inner_text("#replay"))[1:], "--json"]) == 0
    replayed = json.loads(capsys.readouterr().out)
    assert replayed["interference"] == float(reference.rows()[0]["interference"])


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_fits_a_column_of_a_paper(reference, name):
    assert imread(reference.out / "figures" / f"{name}.png").shape[1] == 3.5 * 300
    pdf = (reference.out / "figures" / f"{name}.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf
    assert b"/Type3" not in pdf
