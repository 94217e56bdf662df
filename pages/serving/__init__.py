"""The server behind the pages: who may enter, where work runs, and what happens when a tab is gone."""
