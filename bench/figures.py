"""The figures as the tables of docs/benchmarks.md hold them."""

from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def rounded(value, digits):
    return f"{float(f'{value:.{digits}g}'):,g}"


def duration(seconds):
    return f"{rounded(seconds, 3)} s" if seconds >= 1 else f"{rounded(1e3 * seconds, 3)} ms"


def multiple(ratio):
    return f"{rounded(ratio, 2)}×"


def table_row(cells):
    return f"| {' | '.join(map(str, cells))} |"


def cells_of(line):
    return line.strip("| ").split(" | ") if line.startswith("| ") else []


def with_rows(text, rows):
    """The text with each of these rows in place of the one for the same case, and the cases for
    which it has none."""
    left = {cells[0]: table_row(cells) for cells in rows}
    lines = [
        left.pop(cells_of(line)[0], line) if cells_of(line) else line for line in text.split("\n")
    ]
    return "\n".join(lines), list(left)


def speedups(text):
    """The heading, case, peer and speed-up of each row that is a race."""
    heading = ""
    for line in text.split("\n"):
        if line.startswith("## "):
            heading = line.removeprefix("## ")
        match cells_of(line):
            case [case, _, peer, _, ratio, *_] if ratio.endswith("×"):
                yield heading, case, peer, float(ratio[:-1].replace(",", ""))
