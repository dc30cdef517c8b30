"""The papers' methods, a folder for each paper."""
