"""Equations as text: decoding, parsing, differentiation and the tape that C evaluates."""
