"""Imports run one way, and heavy libraries load on first use."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SIDES = ("adapters", "optimizers", "objectives")
PRESENTATION = ("calib.cli", "calib.plots", "calib.report", "matplotlib", "typer", "jinja2")
FILES = ("calib._store", "calib._study", "calib._files", "calib.series._read", "sqlite3", "pathlib")
# These adapters exist to exchange files with other programs.
FILE_BASED = ("_executable", "_pest", "_swmm")
MATHEMATICS = [
    "optimizers",
    "objectives",
    *(
        f"adapters/{file.name}"
        for file in sorted(ROOT.glob("adapters/*.py"))
        if not file.name.startswith(FILE_BASED)
    ),
    *(f"calib/_{name}.py" for name in ("pareto", "sums", "metric", "scoring", "space", "search")),
]


def imports(place):
    """Yield each file below a place with each name that it imports absolutely."""
    path = ROOT / place
    files = [path] if path.is_file() else sorted(path.rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level <= 1, f"{file} reaches out of its package"
                if not node.level:
                    yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def offences(place, forbidden):
    return [
        f"{file.relative_to(ROOT)} imports {name}"
        for file, name in imports(place)
        if any(f"{name}.".startswith(f"{prefix}.") for prefix in forbidden)
    ]


@pytest.mark.parametrize("place", ["calib", *SIDES])
def test_nothing_imports_the_three_side_packages(place):
    assert offences(place, [*SIDES, *(f"calib.{side}" for side in SIDES)]) == []


@pytest.mark.parametrize("place", ["tests", "benchmarks"])
def test_the_side_packages_are_used_by_their_installed_names(place):
    assert offences(place, SIDES) == []


@pytest.mark.parametrize("place", MATHEMATICS)
def test_mathematics_imports_no_files_plots_or_command_line(place):
    assert offences(place, PRESENTATION + FILES) == []


def test_adapters_import_no_store_plots_or_command_line():
    assert offences("adapters", (*PRESENTATION, "calib._store", "calib._study", "sqlite3")) == []


def test_only_the_command_line_imports_itself():
    found = offences("calib", ["calib.cli"])
    assert [each for each in found if not each.startswith(("calib/cli", "calib/__main__"))] == []


@pytest.mark.parametrize(
    "code", ["import calib.cli", "import calib; calib.minimize(lambda p: p['x'], {'x': (0, 1)})"]
)
def test_heavy_libraries_wait_until_needed(code):
    heavy = {"numba", "matplotlib", "xarray", "swmm", "spotpy", "distributed"}
    check = f"import sys; print({heavy} & set(sys.modules))"
    ran = subprocess.run([sys.executable, "-c", f"{code}\n{check}"], capture_output=True, text=True)
    assert ran.stdout == "set()\n", ran.stderr
