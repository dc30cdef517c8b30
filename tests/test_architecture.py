"""The layout that docs/architecture.md describes, read from the sources, Cython's included."""

import graphlib
import re
from collections import Counter, defaultdict
from pathlib import Path

TOP = Path(__file__).parents[1]
PACKAGE = TOP / "src" / "supnorm"
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pyi")]
TABLE = (TOP / "docs" / "architecture.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `(_\w+)/` \|", TABLE, re.MULTILINE)
IMPORT = re.compile(r"^\s*(?:from|c?import) (supnorm\b[\w.]*)", re.MULTILINE)


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def imports():
    graph = defaultdict(set)
    for path in SOURCES:
        graph[module_of(path)] |= set(IMPORT.findall(path.read_text(encoding="utf-8")))
    return graph


def height(module):
    """The package and its loose modules are above every folder."""
    folder = [*module.split("."), ""][1]
    return LAYERS.index(folder) if folder in LAYERS else len(LAYERS)


def test_the_manual_lists_every_folder():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert sorted(LAYERS) == sorted(folders)


def test_no_module_imports_from_a_later_layer():
    pairs = [(module, used) for module, all_used in imports().items() for used in all_used]
    assert ("supnorm._roots.stages", "supnorm._core.method") in pairs
    assert [(module, used) for module, used in pairs if height(used) > height(module)] == []


def test_no_modules_import_each_other():
    graph = imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_folders_stay_small():
    assert len([path for path in PACKAGE.iterdir() if path.is_file()]) <= 8
    sizes = Counter(name.rpartition(".")[0] for name in set(map(module_of, SOURCES)))
    assert max(sizes.values()) <= 20
    assert [path for path in SOURCES if path.stem.endswith("_test")] == []


def test_the_tests_have_the_same_folders():
    folders = {path.parent.name for path in (TOP / "tests").glob("*/test_*.py")}
    assert folders - {"hunt", "verdicts"} == {layer[1:] for layer in LAYERS}


def test_no_object_sets_a_field_of_another():
    """In the iteration code. `data` and `flags` are SciPy's and NumPy's, and `equation` is a
    struct."""
    target = r"self\.(?!equation)\w+(?:\.(?!data|flags)\w+)+"
    assignment = re.compile(
        rf"^\s*(?:[\w.]+(?:,| =) )*{target}(?:, [\w.]+)* [-+*/|&]?= .*", re.MULTILINE
    )
    assert assignment.search("        self.a = self.judge.probe.has_strayed = True")
    texts = [path.read_text(encoding="utf-8") for path in SOURCES if path.suffix == ".pyx"]
    assert [line.strip() for text in texts for line in assignment.findall(text)] == []
