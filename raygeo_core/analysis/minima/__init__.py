"""The minima of a cost, and the lowest paths between them.

| To see | Open |
|---|---|
| `find_minima`, which groups the ends of many starts | find.py |
| Those ends judged against a truth, for the Local minima page | census.py |
| `find_pass`, the lowest path from one minimum to another | passes.py, with lowest_way.py, strings.py and saddle.py |
| A cost as a surface, with the moves that leave it unchanged | surface.py |
| The tree of minima | tree.py |
| A pass or a run in words | pass_story.py, moments.py |
"""
