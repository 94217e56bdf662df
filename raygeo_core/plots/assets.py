"""The browser code of the player. There is no build step: the files are joined into one module."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "web"

DRAWING = ("algebra.js", "camera.js", "dom.js", "scene.js")
PLAYER = (*DRAWING, "run.js", "curves.js", "download.js", "player.js")


def web(*names: str) -> str:
    return "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in names)
