"""Derivatives by differences: scales, steps, noise, patterns and colouring."""
