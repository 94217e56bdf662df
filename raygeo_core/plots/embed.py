"""Embeds the player in another web page, such as a notebook."""

import uuid
from typing import Any

from raygeo_core.plots.assets import WEB, inline_json, script, styles
from raygeo_core.types import Json


def player_html(storyboard: Json, height: str = "420px", **options: Any) -> str:
    """An HTML fragment that plays a storyboard. It makes no network request, and its styles and names are isolated.

    `height` is the picture's height, as a CSS length. `autoplay=True` plays the run once.
    """
    name = f"raygeo-{uuid.uuid4().hex}"
    data = inline_json({**storyboard, "name": name, "height": height, **options})
    sheet = inline_json(styles("widgets.css", "embed.css"))
    return f"""<div class="{name}">This RayGeo picture needs JavaScript. In a notebook, run or trust the cell.</div>
<script>(() => {{
"use strict";
{script(WEB / "embed.js")}
embed("{name}", {sheet}, {data});
}})();</script>"""
