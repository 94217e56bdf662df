"""Scenes, and how they are looked at.

What is computed        scene.py has `Scene`, and layout.py has its room and its named points.
What else is on screen  view.py has `View`. screen.py joins a scene and a view, and has the rules by which they change.
Scenes to begin with    presets.py, and reverberation.py for the two ways to measure in a room.
A scene in other forms  edits.py gives the rows of a table, and script.py gives Python.
Missing own methods     unknown_costs.py.
"""
