"""Abrham (1958): descent along basic vectors."""
