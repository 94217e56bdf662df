"""The minima of a cost, and the ways between them.

| To see | Open |
|---|---|
| `find_minima`, which groups the ends of many starts | find.py |
| Those ends judged against a truth, as Local minima shows them | census.py |
| `find_pass`, the lowest way from one minimum to another | passes.py, with lowest_way.py, strings.py and saddle.py |
| A cost as a surface, with the moves that it does not see | surface.py |
| The tree of minima | tree.py |
| A pass or a run in words | pass_story.py, moments.py |
"""
