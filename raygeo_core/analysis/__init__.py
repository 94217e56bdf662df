"""What can be said about runs, once they have been made.

| To see | Open |
|---|---|
| How a run ended, which every screen asks | outcome/ |
| Where many starts end, and the passes between those ends | minima/ |
| One run's depth and way out | diagnosis.py, and point_maps.py for the maps of one point |
| Several methods from the same starts | method_comparison.py |
| The Cramér–Rao bound | bounds.py |
"""
