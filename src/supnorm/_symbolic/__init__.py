"""Equations as a graph, its derivatives, and the tape that C evaluates."""
