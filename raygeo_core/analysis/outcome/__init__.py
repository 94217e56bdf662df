"""How a run ended. Only this package decides that. Banners, charts, maps and studies just show or count its answer.

| To see | Open |
|---|---|
| `judge`, which gives one run its `Outcome` | judge.py |
| Whether ends are in the truth's valley, for thousands at once | valley.py |
| What stopped a run: a minimum, a saddle, an event on a node | mechanism.py, with curvature.py and probing.py |
| Which nodes and events are to blame | culprits.py |
| Every threshold | rules.py |
| Every name and sentence | names.py, and stated_error.py for a run with no truth |

plots/web/live/outcome.js does the same in the browser, with rules.py and names.py. A test checks that they agree.
"""
