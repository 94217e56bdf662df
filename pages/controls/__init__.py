"""The widgets that change the scene or the user's data."""
