"""Studies: many trials of some methods over a grid. Three are the paper's, and `traps` finds where a method fails.

| To see | Open |
|---|---|
| `rg.study`, and the finished `Study` with its files | study.py |
| What a study runs, and how long that takes | settings.py, duration.py |
| The scene behind a trial | scenes.py |
| How trials are run: in chunks, through joblib, on Dask | chunks.py, runner.py, cluster.py |
| One trial's record, and all of them in little memory | rows.py, accuracy.py, trial_table.py |
| Resuming and opening a study's folder | folder.py |
| The statistics of each method at each point | summary.py |
| Methods against each other, with the paired test | duel.py, pairs.py |
| What a study shows, in sentences | lead.py |
| The paper's figures and claims | paper.py, claims.py |
| Tables for the terminal, the page and LaTeX | tables.py, latex.py |
| Charts for the screen and for print | figures/ |
| The studies that come with RayGeo | shipped.py, results/ |
"""
