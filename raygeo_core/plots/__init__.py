"""Figures as pure functions, for pages, notebooks and reports alike.

| To see | Open |
|---|---|
| What the player draws | panels.py. Begin here. frames.py steadies a run, and culprits.py marks its faults |
| The frame in which a result is shown | framing.py, and plan_image.py for a floor plan |
| What is drawn with a result | overlays.py, and advice.py for where to make the next sound |
| Films of a pass, and of another program's run | passes.py, runs.py |
| The figures of single pages | minima/, comparison.py, acoustics.py, logs.py, given_and_found.py, saved.py |
| Whole HTML files and notebook outputs | report.py, playground.py, opening.py, notebook.py, embed.py |
| The browser's code | web/. assets.py joins its modules, with javascript.py |
| What Python tells the browser's solver | live.py, and outcome_module.py for thresholds and words |
| Results as text and tables | summary.py, tables.py, text.py |
| Colours, and helpers for Plotly | style.py, charts.py, maps.py |
"""
