"""A run as a value: DoAs and iterates, whichever program made them.

| File | Open it for |
|---|---|
| `run.py` | `Run`, `load_run`, and how a run becomes a `Calibration` that can be judged and played |
| `arrays.py` | The named arrays of a run's file, and the orders of axes that are understood |
| `containers.py` | The bytes of .npz and .mat files, with the limits that are checked before loading |
| `mat.py` | MATLAB's format |
| `snippets.py` | The lines of MATLAB and PyTorch that write such a file |
"""
