"""The judge of minima."""
