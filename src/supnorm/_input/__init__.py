"""Checks that turn the arguments of the public calls into what the core expects."""
