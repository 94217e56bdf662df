"""A teacher's own lecture, its exercises, and the answers that students hand in.

A lecture is a list of steps, and a step is a scene, a view and some words. A step with goals is an exercise.
Learn's challenges are such steps too, with further checks in Python.

| Open | For |
|---|---|
| `lecture.py` | The file of a lecture: its keys, its limits and its messages |
| `locks.py` | Which settings an exercise lets a student change, and which locked ones an attempt changed |
| `goals.py` | The short list of goals, and the checklist of an attempt |
| `marks.py` | The file of answers, and marking it from the teacher's lecture |

`teaching/handout.py` writes a lecture as one playground, and `teaching/demo.py` is the lecture that RayGeo ships.
The browser's half is in `plots/web/lecture/`. A seeded test checks that its `goals.js` agrees with `goals.py`.
"""
