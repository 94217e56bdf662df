"""Positions and rotations, their alignment and their errors.

| To see | Open |
|---|---|
| `Geometry`: where nodes and events are | geometry.py. Begin here |
| Rotations, angles and directions | rotations.py |
| Laying one geometry over another | alignment.py |
| Errors against the truth | accuracy.py |
| Covariances as RMS errors and 95 % regions | regions.py |
| Random geometries | random.py, and families.py for rings, clusters and walls |
"""
