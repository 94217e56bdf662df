import re

import pytest

import raygeo_core as rg
from tests.helpers import noisy, scene


def test_a_calibration_shows_its_verdict_and_its_table_and_names_stay_text():
    names = ["<img src=x>", "</script>", "c", "d", "e"]
    result = rg.calibrate(noisy(scene(2), node_names=names))
    html = result._repr_html_()
    (x,) = re.findall(r"<td>d</td><td>([-\d.]+)</td>", html)
    assert "<b>Calibrated:</b>" in html and float(x) == pytest.approx(result.geometry.nodes[3, 0], abs=5e-4)
    assert "<td>&lt;img src=x&gt;</td>" in html and "<img src=x>" not in html and html.count("</script>") == 1


def test_a_result_that_cannot_be_solved_still_shows():
    truth = scene(3, 2, 2)
    result = rg.calibrate(rg.simulate(truth))
    assert "Cannot be solved" in result._repr_html_() and "Cannot be solved" in rg.show(result, truth).html


def test_a_gallery_has_the_lowest_end_and_the_commonest():
    minima = rg.find_minima(noisy(scene(2)), "ml", 40)
    html, commonest = rg.show(minima).html, max(range(len(minima)), key=lambda k: minima[k].count)
    assert len(minima) > 6 and html.count("<tr><td>") == 6
    assert "<tr><td>0</td>" in html and f"<tr><td>{commonest}</td>" in html and "from 40 starts" in html


@pytest.mark.parametrize(
    ("thing", "truth", "words"),
    [
        ([], None, "empty list"),
        ("n1", None, "not str"),
        (scene(2), scene(3), "in 3D"),
        (scene(2), 1, "not int"),
    ],
)
def test_what_cannot_be_shown_is_refused(thing, truth, words):
    with pytest.raises(rg.InputError, match=words):
        rg.show(thing, truth)
