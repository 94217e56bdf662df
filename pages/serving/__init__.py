"""The server behind the pages: who may enter, and what happens when a tab is gone."""
