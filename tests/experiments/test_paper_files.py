"""What a study gives to a paper: PDFs one column wide, and a table for LaTeX."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from raygeo_core.experiments.duel import Duel
from raygeo_core.experiments.figures import pdf
from raygeo_core.experiments.figures.screen import chart_figure, map_figure
from raygeo_core.experiments.figures.trap_map import BAR_WIDTH, FILLS, trap_map
from raygeo_core.experiments.latex import escaped
from raygeo_core.experiments.rows import ENDINGS
from raygeo_core.experiments.settings import STUDIES
from raygeo_core.experiments.shipped import shipped
from raygeo_core.experiments.study import Study
from raygeo_core.search.methods import BUILT_IN
from raygeo_core.style import spare_style
from tests.experiments.test_traps import made_up_duel

ODD_NAMES = ("_my $cost$ 5% of a long name", "λ-é & 方法")


@pytest.fixture
def drawn(monkeypatch):
    """Prints a figure, and gives the PDF with Matplotlib's own record of what it drew."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: figures.append(self) or save(self, *a, **k))
    return lambda figure: (pdf.printed(figure), figures[-1])


def assert_inside(figure):
    figure.draw_without_rendering()
    texts = [*figure.legends, *figure.texts, *(text for axes in figure.axes for text in axes.texts)]
    for text in texts:
        box = text.get_window_extent()
        assert box.x0 >= -1 and box.y0 >= -1 and box.x1 <= figure.bbox.x1 + 1 and box.y1 <= figure.bbox.y1 + 1


@pytest.mark.parametrize("study", STUDIES)
def test_a_pdf_is_a_column_wide_with_its_font_and_no_image(study, drawn):
    data, figure = drawn(next(iter(shipped(study).figures.values())))
    width, height = map(float, re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", data).groups())
    assert width == pytest.approx(86 / 25.4 * 72) and height < 9 * 72
    assert b"/FontFile2" in data and b"/Type3" not in data and b"/Subtype /Image" not in data
    assert_inside(figure)


def test_print_and_screen_draw_the_summarys_numbers_in_the_same_styles(drawn):
    study = shipped("convergence")
    chart = study.figures["success"]
    printed = drawn(chart)[1].axes[1].lines
    shown = [one for one in chart_figure(chart).to_dict()["data"] if one["xaxis"] == "x2" and "marker" in one]
    for method, line, trace in zip(study.experiment.methods, printed, shown, strict=True):
        numbers = [
            100 * one.success.value for one in study.groups if (one.method, one.point.nodes) == (method, 5)
        ]
        assert list(line.get_ydata()) == trace["y"] == numbers
        assert line.get_color() == trace["line"]["color"]
        assert ("RayGeo's" in trace["name"]) == (method in ("ray+reseat", "auto"))
    assert len({line.get_xdata()[0] for line in printed}) == len(printed), "no line hides another"
    assert len({line.get_marker() for line in printed}) == len(printed), "each is told without its colour"


def test_every_style_and_ending_can_be_printed():
    for style in (*(method.style for method in BUILT_IN.values()), *map(spare_style, range(15))):
        assert style.symbol in pdf._MARKERS and style.dash in pdf._DASHES
    assert set(FILLS) == set(ENDINGS) - {"right"} and len(set(FILLS.values())) == len(FILLS)


def test_the_maps_bars_and_the_table_are_the_shares_of_failures(drawn):
    failing = np.zeros((2, 2, 40), bool)
    failing[0, 0, :16], failing[0, 1, :1], failing[1, 0, :2] = True, True, True
    study = Study(made_up_duel(failing))
    laid_out = trap_map(study.duel)
    widths = pytest.approx(BAR_WIDTH * np.array([16, 1, 2]) / 40 / 0.5)
    assert map_figure(laid_out).to_dict()["data"][1]["x"] == widths
    axes = drawn(laid_out)[1].axes[0]
    assert [patch.get_width() for patch in axes.patches[4:]] == widths
    assert [text.get_text() for text in axes.texts] == ["40", "2★", "5", "0"]
    tex = study.files()["summary.tex"]()
    assert r"ml & 40 & 5 \\" in tex and r"ray & 2\rlap{$^*$} & 0 \\" in tex


def test_names_stay_text(drawn):
    study = Study(made_up_duel(np.ones((1, 2, 2), bool), ODD_NAMES))
    figure = drawn(study.figures["traps"])[1]
    assert f"(a) {ODD_NAMES[0]}" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert "(b) λ-é & [U+65B9][U+6CD5]" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert_inside(figure)
    tex = study.files()["summary.tex"]()
    assert tex.isascii() and r"\_my \$cost\$ 5\% of a long name & 100 \\" in tex
    assert escaped(r"[x]\input{a}--") == r"{[}x{]}\textbackslash{}input\{a\}-{}-"


def test_a_large_map_is_printed_in_parts_that_hold_every_cell():
    study = Study(made_up_duel(np.ones((9, 2, 1), bool)))
    assert [name for name in study.files() if name.endswith(".pdf")] == [
        "traps.pdf",
        "traps-2.pdf",
        "traps-3.pdf",
    ]
    tex = study.files()["summary.tex"]()
    assert tex.count(" 100") == 18 and all(line.count("&") == 5 for line in tex.splitlines() if "&" in line)
    assert len(trap_map(Duel.of(study.table)).boxes) == 9
