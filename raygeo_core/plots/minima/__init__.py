"""The figures of the Local minima page.

| To see | Open |
|---|---|
| The shares of the endings, every start as a point, and the flow between two methods | outcomes.py |
| A picture of each end, when there are few | thumbnails.py |
| The tree of minima | tree.py |
| The cost map and the basins of one point | plans.py |
| The runs and passes that the player shows | films.py |
| The colour and the shape of each ending | marks.py |
"""
