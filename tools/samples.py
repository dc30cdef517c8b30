"""Reads the Python samples of the manual, for the tests and for the pictures."""

import re
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).parents[1]
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
SAMPLE = re.compile(
    r"```python\n(.*?)```\n(?:\n```text\n(.*?)```\n)?(?:\n!\[[^\]]*\]\(([^)]+)\))?", re.DOTALL
)


class Sample(NamedTuple):
    """A block of code. A block of text right after it is what it prints, with "..." for what may
    vary, and a picture right after those is what it draws."""

    code: str
    output: str
    picture: str


def read_samples(page: Path) -> list[Sample]:
    """They are meant to run in order, in one namespace."""
    return [Sample(*parts) for parts in SAMPLE.findall(page.read_text(encoding="utf-8"))]
