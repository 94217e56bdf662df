"""The pages of the app. As a regular package it cannot be displaced by a `pages.py` further down the path."""
