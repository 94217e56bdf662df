"""The playground: the editor, the player and the browser's solver in one HTML file."""

import re
from html import escape
from pathlib import Path

from raygeo_core.errors import InputError, listed
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES, MAX_ROOM_SIDE
from raygeo_core.measurement.known import Known
from raygeo_core.plots.assets import POLICY, WEB, inline_json, script, styles
from raygeo_core.plots.live import BROWSER_METHODS, STAND_IN, beyond_browser, in_browser
from raygeo_core.plots.opening import MODULE, SHEET, opening_data
from raygeo_core.plots.style import GREY, PALETTE, method_colour, method_dash
from raygeo_core.scenes.presets import GROUPS, Preset, default_scene, scene_title
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import AUTO, titled
from raygeo_core.types import Json

MAX_TITLE, MAX_TASK = 200, 4000
MAX_BYTES = 500_000

_SHEETS = (
    "report.css",
    "widgets.css",
    "editor.css",
    "gallery.css",
    "strip.css",
    "kit/kit.css",
    "why/why.css",
    "playground/playground.css",
)
_PROBLEM = (
    "Microphone arrays (nodes) hear only the directions of sounds (events). "
    "From those directions alone, the estimate finds where everything is."
)


def playable(scene: Scene) -> Scene:
    """The scene with every feature that the browser cannot compute removed or replaced."""
    method, source = scene.estimating.method, scene.measuring.source
    nodes = [node.changed(surveyed=False) for node in scene.layout.nodes]
    return (
        scene.changed(layout=scene.layout.changed(nodes=nodes), known=Known())
        .with_measuring(
            source="noise" if source == "room" else source,
            sound=None,
            fault=None,
            faulty_node="",
            clock_drift_ppm=0,
            event_height_m=0,
        )
        .with_estimating(
            method=method if in_browser(method) else STAND_IN,
            solver="lm",
            level=False,
            event_height_m=None,
        )
    )


def left_out(scene: Scene) -> str:
    """A sentence that tells the user which features of the scene the playground drops, or "" if it drops none."""
    if not (parts := beyond_browser(scene)):
        return ""
    own = playable(scene)
    noise = " and plain DoA noise" if own.measuring.source != scene.measuring.source else ""
    opening = f"It opens with {own.estimating.method}{noise}."
    return f"The playground leaves out {listed(parts)}, which only the app has. {opening}"


def _preset(name: str, group: str, preset: Preset) -> Json:
    sentences = [one for one in re.split(r"(?<=[a-z]\.) (?=[A-Z])", preset.caption) if AUTO not in one]
    return {
        "name": name,
        "title": scene_title(name),
        "group": group,
        "caption": " ".join(sentences),
        "scene": preset.scene().model_dump(mode="json"),
    }


def setup_of(scene: Scene, *also: str) -> Json:
    """The data that playground.js needs in order to open a scene.

    The scene's method and those in `also` are added to the menu of methods, if the browser can run them.
    """
    methods = list(filter(in_browser, dict.fromkeys([*BROWSER_METHODS, scene.estimating.method, *also])))
    presets = [(name, heading, one) for heading, group in GROUPS.items() for name, one in group.items()]
    return {
        "scene": playable(scene).model_dump(mode="json"),
        "note": left_out(scene),
        "presets": [
            _preset(name, group, one) for name, group, one in presets if not beyond_browser(one.scene())
        ],
        "methods": {method: titled(method) for method in methods},
        "lines": {one: {"colour": method_colour(one), "dash": method_dash(one)} for one in methods},
        "most": {"nodes": MAX_EDITOR_NODES, "events": MAX_EDITOR_EVENTS, "side": MAX_ROOM_SIDE},
        "palette": PALETTE,
        "grey": GREY,
    }


def page_html(
    module: str,
    setup: Json,
    title: str,
    task: str = "",
    *,
    sheets: tuple[str, ...] = (),
    opening: bool = False,
) -> str:
    """The HTML page that runs a module in `web/`.

    The module must export `Playground` or a subclass of it, named after the file, such as `Handout` in handout.js.
    """
    heading = escape(title.strip() or "RayGeo playground")
    css = styles(*_SHEETS, *sheets, *[SHEET] * opening)
    modules = script(WEB / module, *[MODULE] * opening)
    film = f"topPlayground({inline_json(opening_data())});" if opening else ""
    page = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{heading}</title>
<link rel="icon" href="data:,">
<style>{css}</style>
<noscript>The playground needs JavaScript. Open this file in a browser that allows it.</noscript>
<main>
<section class="opening"></section>
<section class="sandbox"><div class="brief">
<header><h1>{heading}</h1></header>
<p class="task">{escape(task)}</p>
</div></section>
</main>
<script type="module">{modules}
{film}
new {Path(module).stem.capitalize()}(document.querySelector("main"), {inline_json(setup)});
</script>
</html>
"""
    return page.encode(errors="replace").decode()  # command-line text may hold undecodable bytes


def playground_html(
    scene: Scene | None = None, title: str = "", task: str = "", *, opening: bool | None = None
) -> str:
    """A self-contained HTML page that shows `scene`, under a `title` and a `task` in plain text.

    `opening` says whether the introductory animation plays above the scene.
    By default it plays only if neither a scene nor a task is given.
    """
    for what, text, most in (("title", title, MAX_TITLE), ("task", task, MAX_TASK)):
        if len(text) > most:
            raise InputError(f"The {what} has {len(text):,} characters. Shorten it to {most:,}.")
    if opening is None:
        opening = scene is None and not task.strip()
    scene = scene or default_scene()
    page = page_html(
        "playground/playground.js", setup_of(scene), title, task.strip() or _PROBLEM, opening=opening
    )
    if len(page.encode()) > MAX_BYTES:
        raise InputError("This scene would take the playground past its limit of 500 kB. Shorten its names.")
    return page
