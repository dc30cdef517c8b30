"""MkDocs hooks. The pages link to files of the checkout, so that they can be read there too. The
site gets the README as its home page, and a page for each other such file."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

TOP = Path(__file__).parents[1]
OUTSIDE = re.compile(r"\]\(\.\./([^)]+)\)")
LANGUAGES = {".py": "python", ".pyx": "cython", ".c": "c", ".h": "c"}


def on_files(files: Files, config: Any) -> Files:
    pages = [file.content_string for file in files.documentation_pages()]
    for name in sorted({name for text in pages for name in OUTSIDE.findall(text)}):
        path = TOP / name
        code = path.read_text(encoding="utf-8")
        text = f"# `{name}`\n\n```{LANGUAGES[path.suffix]}\n{code}```\n"
        files.append(File.generated(config, f"source/{name}.md", content=text))
    home = (TOP / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    return files


def on_page_content(html: str, **context: Any) -> str:
    """A docstring names a page by its path."""
    return re.sub(r"\bdocs/(\w+)\.md", r'<a href="\1.html">docs/\1.md</a>', html)


def on_page_markdown(markdown: str, **context: Any) -> str:
    return OUTSIDE.sub(r"](source/\1.md)", markdown)
