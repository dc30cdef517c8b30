"""The algorithms, one to a file, built from the parts in `_core`."""
