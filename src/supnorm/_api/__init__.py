"""The public calls and classes: their docstrings, and the checks of their arguments."""
