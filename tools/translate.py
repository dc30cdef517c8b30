"""Translates all the Cython modules to C in one process, and only those that are out of date.

Starting Cython takes five times as long as translating a module, and Meson's own support would
start it for each. A C file that is left untouched is not compiled again.
"""

import argparse
import gc
import importlib.util
from pathlib import Path

import Cython
from Cython.Build.Dependencies import create_dependency_tree
from Cython.Compiler.Main import CompilationOptions, Context, compile_single, default_options

PACKAGE = Path(__file__).resolve().parents[1] / "src" / "supnorm"
RUNTIME = "supnorm._core.cython_runtime"


def blas_integer() -> str:
    """The declaration of the integer type of SciPy's BLAS, which is `int` unless SciPy names it."""
    folder = Path(importlib.util.find_spec("scipy").origin).parent
    if "blas_int" in (folder / "linalg" / "cython_blas.pxd").read_text():
        return "from scipy.linalg.cython_blas cimport blas_int\n"
    return "ctypedef int blas_int\n"


def write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def make_options(is_checked: bool, generated: Path) -> CompilationOptions:
    return CompilationOptions(
        default_options,
        language_level=3,
        include_path=[str(PACKAGE.parent), str(PACKAGE / "include"), str(generated)],
        shared_utility_qualified_name=RUNTIME,
        compiler_directives={
            "boundscheck": is_checked,
            "initializedcheck": is_checked,
            "wraparound": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
            "binding": False,
        },
    )


def translate(sources: list[Path], outputs: list[Path], depfile: Path, is_checked: bool) -> None:
    settings = depfile.with_suffix(".settings")
    generated = depfile.resolve().parent
    write_if_changed(settings, f"{Cython.__version__} {is_checked}")
    write_if_changed(generated / "blas_int.pxi", blas_integer())
    tree = create_dependency_tree(
        Context.from_options(make_options(is_checked, generated)), quiet=True
    )
    everything, has_failed = set(), False
    for source, output in zip(sources, outputs, strict=True):
        inputs = {Path(name).resolve() for name in tree.all_dependencies(str(source))}
        everything |= inputs
        newest = max(path.stat().st_mtime_ns for path in (*inputs, settings, Path(__file__)))
        if output.exists() and output.stat().st_mtime_ns >= newest:
            continue
        options = make_options(is_checked, generated)
        options.output_file = str(output)
        if compile_single(str(source), options, None).num_errors:
            output.unlink(missing_ok=True)
            has_failed = True
        gc.collect(0)
    if has_failed:
        raise SystemExit(1)
    names = (path.as_posix().replace(" ", "\\ ") for path in sorted(everything))
    depfile.write_text(f"{outputs[0].as_posix()}: {' '.join(names)}\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", nargs="+", type=Path, required=True)
    parser.add_argument("--outputs", nargs="+", type=Path, required=True)
    parser.add_argument("--depfile", type=Path, required=True)
    parser.add_argument("--checked", type=int, default=0)
    given = parser.parse_args()
    gc.disable()  # the automatic collections would take a fifth of the time
    translate(given.sources, given.outputs, given.depfile, bool(given.checked))
