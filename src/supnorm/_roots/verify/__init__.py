"""The judge of roots."""
