"""What pages show: pictures, results, and the frame around them.

| To see | Open |
|---|---|
| What surrounds every page | shell.py |
| The player, the editor and the charts | components.py, with the pages' own scripts in web/ |
| One calibration, and its button "Why?" | results.py, why.py |
| Local minima | minima_run.py, minima_tabs.py, minima_picks.py, and opened_run.py for another program's run |
| Experiments | duel.py, paper_study.py, claims.py |
| Learn | lesson.py, challenge.py, and exercise.py for locks and checklists |
| Present and lectures | lecture_strip.py, lectern.py, lecture_panel.py |
| Your data, before the answer | own_welcome.py, own_logs.py, known_tables.py, floor_plan.py |
| Your data's answer | own_result.py, own_downloads.py, saved_result.py |
"""
