"""A lesson's figure in a page of its own, with no server."""

from pages.views.lesson import WEB, figure_data
from raygeo_core.plots.assets import inline_json, script, styles
from raygeo_core.types import no_progress


def lesson_page(lesson, values=None):
    """The page's `figure` is the widget. `captionAt(values)` turns its knobs and gives the sentence under it."""
    values = values or lesson.first_values
    data = figure_data(lesson, values, lesson.show(no_progress, *values))
    return f"""<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<style>{styles("report.css", "widgets.css", "kit/kit.css", str(WEB / "lesson.css"))}</style>
<div class="raygeo" style="max-width: 640px"></div>
<script type="module">{script(WEB / "lesson.js")}
window.figure = new LessonFigure(document.querySelector("div"));
figure.update({inline_json({**data, "told": True})});
window.captionAt = (values) => {{
  figure.knobs.show(values);
  figure.draw();
  return figure.caption.textContent;
}};</script>"""
