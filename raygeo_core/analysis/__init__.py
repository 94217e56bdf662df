"""What can be said about runs, once they have been made.

| To see | Open |
|---|---|
| How a run ended, which every screen asks | outcome/ |
| Where many starts end, and the passes between those ends | minima/ |
| One run's depth and way out | diagnosis.py, and point_maps.py for the maps of one point |
| The way out for a method that has no cost | without_cost.py |
| Several methods from the same starts | method_comparison.py |
| The Cramér–Rao bound | bounds.py |
| The confidence interval of a share | intervals.py |
"""
