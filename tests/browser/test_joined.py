"""Joined modules give what the browser's own loader gives for the same files."""

from urllib.parse import quote

from raygeo_core.plots.assets import script

FIRST = r"""// A note with a ` and a " in it.
const own = 1;
globalThis.loads = (globalThis.loads ?? 0) + 1;
export const one = own; // export const no = 0, more = 1;
export const $poem = `
    indented

// not a comment
/** nor this */
export const stays = ${[1, { a: `in ${own}, ner` }.a].join("}")};
`;
export function* halves(n) {
  yield n /* a */ / 2 / 1;
}
"""
SECOND = r"""const own = 2;
const early = first;
import {
  one as first, // the other module's
  $poem,
  halves,
} from "./first.js";
let [count, matched] = [8, ""];
if (own) /["'`]\/\//.test("'//") && (matched = "yes");
export const pair = [own, early];
const broken = () => {
  return /* a line break in a comment ends the statement
  */ 1;
};
export default function all() {
  const words = ["http://a", '/* b */', "c\
   d", `${/[/}]/.source}`, { import: 1 }.import];
  return [all.name, pair, $poem, [...halves(6)], count++ / 2, (count) / 3, matched, words, broken() ?? "none"];
}
(() => count++)();
"""
RUN = "async (url) => { globalThis.loads = 0; return [(await import(url)).default(), loads]; }"


def address(text):
    return f"data:text/javascript,{quote(text)}"


def test_joined_modules_run_once_each_and_keep_their_meaning(window, tmp_path):
    (tmp_path / "first.js").write_text(FIRST)
    (tmp_path / "second.js").write_text(SECOND)
    joined = script(tmp_path / "second.js", tmp_path / "first.js")
    with window.new_page() as page:
        native = page.evaluate(RUN, address(SECOND.replace("./first.js", address(FIRST))))
        assert page.evaluate(RUN, address(joined)) == native
    assert "    indented\n\n// not a comment" in native[0][2] and native[1] == 1
    assert "A note" not in joined
