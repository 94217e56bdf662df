"""What the joiner refuses. tests/browser/test_joined.py runs what it accepts."""

import pytest

from benchmarks.browser import ROOT
from raygeo_core.plots.assets import script
from raygeo_core.plots.javascript import JoinError


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("export const W = 1, H = 2;", "of its own"),
        ("export const f = (a, b) => `${a, b}`,\n  g = 2;", "of its own"),
        ("export const [W, H] = [1, 2];", "no other form"),
        ("export let count = 0;", "no other form"),
        ("export { two };", "no other form"),
        ('export * from "./a.js";', "no other form"),
        ('import * as a from "./a.js";', "no other form"),
        ('import "./a.js";', "no other form"),
        ('const late = () => import("./a.js");', "no other form"),
        ("const here = import.meta.url;", "no other form"),
        ('import { own } from "./a.js";', "a.js does not export own"),
        ('import { one } from "./c.js";', "there is no file"),
        ('import { two } from "./b.js";', "cycle"),
        ('const end = "</script>";', "upset the page"),
        ("const open = `never closed;", "cannot find the end"),
    ],
)
def test_what_joining_would_change_is_refused_with_its_file_and_line(tmp_path, statement, reason):
    (tmp_path / "a.js").write_text("const own = 1;\nexport const one = own;\n")
    (tmp_path / "b.js").write_text(f"/* A\nnote. */\nexport const two = `\n`;\n{statement}\n")
    with pytest.raises(JoinError, match=rf"b\.js, line 5: .*{reason}"):
        script(tmp_path / "b.js")


def test_every_script_of_the_product_can_be_joined():
    paths = [path for folder in ("raygeo_core", "pages") for path in (ROOT / folder).rglob("*.js")]
    assert len(paths) > 50 and all(script(path) for path in paths)
