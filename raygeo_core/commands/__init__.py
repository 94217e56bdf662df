"""The subcommands of `raygeo`. Each is one module with `configure(parser)` and `run(options)`.

| To see | Open |
|---|---|
| Serving the app | app.py |
| Calibrating from tables | calibrate.py |
| Making those tables from recordings or from device logs | measure.py, logs.py |
| Running a study | experiment.py |
| Writing a playground, and marking students' answers | playground.py, check.py |
| What the commands share | meter.py shows progress, and terminal.py guards inputs and prints warnings |
"""
