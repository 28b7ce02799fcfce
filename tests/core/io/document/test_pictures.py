"""Plots in documents: as vectors, as matplotlib draws them, and with values on hover."""

import html
import io
import json
import pickle
import re
import shutil
import subprocess

import numpy as np
import pypdf
import pytest
from matplotlib.patheffects import withStroke
from PIL import Image

from core.io.document import Document, Picture
from core.io.document.html import to_html
from core.io.document.pdf import to_pdf
from core.io.plot_style import styled
from core.io.plotting import add_readout, compass_axes, new_figure

AWKWARD = "</script><b>'$x$' & \"y\""
# Moves the pointer to a little off each cross that the plot has drawn, and notes what the page then shows.
POINTING = """<script type="module">
const seen = [];
for (const colour of ["#ff0000", "#0000ff"]) {
  const middle = element => (box => [box.x + box.width / 2, box.y + box.height / 2])(element.getBoundingClientRect());
  const [x, y] = middle(document.querySelector(`path[stroke="${colour}"]`));
  const event = new PointerEvent("pointermove", {clientX: x + 5, clientY: y - 4, bubbles: true});
  document.elementFromPoint(x + 5, y - 4).dispatchEvent(event);
  const [spotX, spotY] = middle(document.querySelector(".spot"));
  seen.push(document.querySelector(".readout:not([hidden])").innerText, Math.hypot(spotX - x, spotY - y) < 1);
}
document.querySelector(".plot").dispatchEvent(new PointerEvent("pointerleave"));
document.body.textContent = JSON.stringify([...seen, document.querySelector(".readout").hidden]);
</script>"""


@pytest.fixture(scope="module")
def polar():
    with styled():
        axes = compass_axes(figure := new_figure(3, 3), 30)
        axes.set_title(AWKWARD)
        axes.plot([np.pi / 2], [20], "x", color="#ff0000")
        axes.plot([np.pi], [10], "x", color="#0000ff")
    add_readout(axes, np.radians([0, 45, 90, 135]), [20, np.nan, 20, 99], ["north", "unknown", "east", "off the plot"])
    add_readout(axes, [np.pi, np.pi / 2], [10, 20], [AWKWARD, "limit"])
    return pickle.loads(pickle.dumps(Picture.of(figure, "Caption")))


@pytest.fixture(scope="module")
def varied():
    with styled():
        axes = (figure := new_figure(3, 2)).add_axes((0.15, 0.15, 0.8, 0.8))
        figure.set_layout_engine("none")
        axes.pcolormesh(np.arange(12).reshape(3, 4))
        axes.imshow([[0, 1], [2, 3]], extent=(0, 1, 2, 3), aspect="auto", cmap="gray", zorder=2)
        axes.plot([-9, 1, np.nan, 2, 9], [0, 1, 1, 2, 0], "r--", linewidth=4)
        axes.plot([2, 3], [0.5, 2.5], "wo", markersize=14)
        axes.fill([3, 5, 4], [0, 0, 2], color="red", alpha=0.5)
        axes.annotate("Peak", (1.2, 2.2), path_effects=[withStroke(linewidth=3, foreground="white")])
        axes.set(xlim=(0, 4), ylim=(0, 3))
    return figure, Picture.of(figure, "")


def test_a_picture_looks_as_matplotlib_draws_it(varied):
    figure, picture = varied
    figure.savefig(own := io.BytesIO(), dpi=170)
    theirs, ours = (
        np.array(Image.open(each).convert("RGB").reduce(10), int) for each in (own, io.BytesIO(picture.png))
    )
    assert np.abs(ours - theirs).max() < 64 and np.abs(ours - theirs).mean() < 2


def test_a_translucent_layer_of_a_map_keeps_its_strength():
    with styled():
        axes = (figure := new_figure(1, 1)).add_subplot()
        axes.imshow([[(1.0, 1.0, 1.0)]])
        axes.imshow([[(0.0, 0.0, 0.0)]], alpha=0.6)
        axes.set_axis_off()
    assert Image.open(io.BytesIO(Picture.of(figure, "").png)).getpixel((85, 85))[0] == pytest.approx(102, abs=2)


def test_the_html_holds_vectors_and_needs_nothing_else(polar, varied):
    page = to_html(Document("", "", [polar, polar, varied[1]]))
    names = re.findall(r' id="([^"]+)', page)
    assert len(names) == len(set(names)) and set(re.findall(r"url\(#([^)]+)", page)) == set(names)
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page)) and "://" not in page
    assert page.count("<image") == 2 and page.count("</script>") == 1 and "<b>" not in page
    assert {AWKWARD, "Peak", "90°"} <= {html.unescape(each) for each in re.findall(r">([^<]+)</text>", page)}
    assert "<script" not in to_html(Document("", "", [varied[1]]))


def test_the_pdf_holds_vectors_and_text(polar, varied):
    (page,) = pypdf.PdfReader(io.BytesIO(to_pdf(Document("", "", [polar, varied[1]])))).pages
    assert AWKWARD in page.extract_text() and page.extract_text().count("Peak") == 1
    assert len(page.images) == 2


def test_readouts_skip_unknown_points_and_share_a_place(polar):
    (panel,) = polar.scene.panels
    assert [text for _, _, text in panel.points] == ["north", "east\nlimit", AWKWARD]


def test_a_cloud_of_points_stays_small():
    with styled():
        axes = (figure := new_figure(2, 2)).add_subplot()
        axes.plot(*np.random.default_rng(0).normal(size=(2, 50_000)), ".", markersize=1)
    assert len(to_html(Document("", "", [Picture.of(figure, "")]))) < 150_000


def test_hovering_in_a_browser(polar, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    (page := tmp_path / "page.html").write_text(to_html(Document("", "", [polar])) + POINTING, "utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    # Chromium's sandbox does not start for root, as in a container.
    options = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path}", "--window-size=900,900"]
    shown = subprocess.run([browser, *offline, *options, "--dump-dom", page.as_uri()], capture_output=True, timeout=60)
    body = re.search(r"<body>(.*)</body>", shown.stdout.decode("utf-8"), re.S)
    assert body, shown.stderr
    assert json.loads(html.unescape(body[1])) == ["east\nlimit", True, AWKWARD, True, True]
