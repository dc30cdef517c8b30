"""The public calls and classes, and the Job through which each solves."""
