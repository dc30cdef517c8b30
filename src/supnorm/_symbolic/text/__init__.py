"""Equations as text: decoding, tokens and the parser."""
