"""The default methods of `root`, and the judge of roots."""
