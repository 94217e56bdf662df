"""Solving from DoAs alone: the methods, and the search of `auto` for the global minimum.

| To read about | Open |
|---|---|
| What a method is, and which ones there are | `method.py` has the record, and `methods.py` the names and chains |
| The stages of a method | `stages.py` minimises a cost, with `solver/lm.py` or `lbfgsb.py`. `reseat.py` moves a node |
| A user's costs and methods | `own_costs.py` registers them, `own_stage.py` runs one, `own_files.py` loads a file |
| Where a run begins | `starts.py`; in closed form, `resection.py`, `sightings.py` and `triangulation.py` |
| What a run records | `trace.py`, and `history.py` for all the runs of a search |
| The search of `auto` | `multistart.py`, which ranks each `candidate.py` by `score.py` and tries `repairs.py` |
| What the DoAs can place at all | `support.py` |
| Tests of a layout | `shape_distance.py`, `symptoms.py` and `transposed.py` |

A new cost is one entry in `terms/costs.py`. Any other new stage is a subclass of `Stage` and an entry in `BUILT_IN`.
"""
