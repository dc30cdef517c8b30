"""Hrouda (1969): A- and B-directions, and roots as programs."""
