"""The lessons and challenges of the Learn page, and lectures as handouts. Every number in them is computed.

| To see | Open |
|---|---|
| The order of the lessons and the challenges | course.py. Begin here |
| What a lesson consists of | lesson.py |
| The lessons on DoAs, and on the costs | directions.py, fitting.py |
| The lesson on a local minimum | trapped.py |
| The lessons on noise, clocks, reverberation and heights | realities.py, heights.py |
| The challenges | challenges.py, and challenge.py for what one consists of |
| A lecture as one HTML file | handout.py, and films.py for the steps that the browser cannot compute |
| The lecture that comes with RayGeo | demo.py |

Each lesson's figure is drawn in the browser, by pages/views/web/learn/figures/.
"""
