"""The server behind the pages: who may enter, and what happens when a tab is gone.

| To see | Open |
|---|---|
| How the server starts, and what it runs besides pages | server.py |
| The access key, and the refusal of other sites' pages | entry.py |
| Links that are too long for a usual request | long_links.py |
| Stopping the work of closed tabs | housekeeping.py |
"""
