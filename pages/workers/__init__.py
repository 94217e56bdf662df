"""The pool of processes in which the pages' heavy work runs. Pages reach it through `session/work.py`.

| To see | Open |
|---|---|
| The server's side: which worker gets a task, and cancelling | pool.py |
| One worker process, in which long tasks take turns | worker.py |
| Giving memory back to the system | memory.py |
"""
