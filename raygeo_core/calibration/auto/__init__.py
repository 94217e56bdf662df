"""The method `auto`: it tries many starts, fits all terms together, and ranks the solutions by one score.

pipeline.py     The four steps: start, fit, explain and report. Begin here.
task.py         What was asked, and how progress and iterates are recorded.
starts.py       The sources of starts. They draw on shapes.py (the DoAs alone), echoes.py and scatter.py (all terms).
hypotheses.py   The table of hypotheses, and the score.
effects.py      Proposals and sentences for drift, heights, delays, biased elevations and the speed of sound.
gains.py        The same for a wrong gain of angles.
statements.py   The same for blunders and sloppy surveys.
"""
