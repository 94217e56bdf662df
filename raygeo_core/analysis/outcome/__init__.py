"""How a run ended. This package alone decides that; every banner, share, map and study words it or counts it.

| To see | Open |
|---|---|
| `judge`, which gives one run its `Outcome` | judge.py |
| Whether ends are in the truth's valley, for thousands at once | valley.py |
| What stopped a run: a minimum, a saddle, an event on a node | mechanism.py, with curvature.py and steps.py |
| Which nodes and events are to blame | culprits.py |
| Every threshold | rules.py |
| Every name and sentence | names.py, and stated_error.py for a run with no truth |

The browser's twin is plots/web/live/outcome.js. It is handed rules.py and names.py, and a test holds the two together.
"""
