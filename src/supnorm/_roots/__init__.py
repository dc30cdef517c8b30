"""The default method of `root`, and sensitivities."""
