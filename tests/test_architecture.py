"""Imports run one way, data is not steered by text, and heavy libraries load on first use."""

import ast
import functools
import graphlib
import importlib
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SIDES = ("adapters", "optimizers", "objectives")
# From the top down. A folder imports itself and lower rows.
LAYERS = (
    "adapters optimizers objectives",
    "__main__",
    "cli",
    "report _study",
    "plots",
    "lowflow design",
    "frequency",
    "plugin sensitivity testing",
    "_api",
    "_results",
    "_search",
    "_problem _store",
    "events measurement _scoring",
    "_hydrology series _parameters _workers",
    "_base",
)
ROW = {name: row for row, names in enumerate(LAYERS) for name in names.split()}
# The only imports that go upward: the module, the function that holds the import, and its layer.
UPWARD = {
    ("calib._api.load", "_from_study", "_study"),
    ("calib._results.result", "report", "report"),
    ("calib.design._reporting", "write_report", "report"),
    ("calib.frequency._comparison.analysis", "report", "report"),
    ("calib.frequency._comparison.methods", "report", "report"),
    ("calib.lowflow._analysis", "report", "report"),
}
PRESENTATION = ("matplotlib", "typer", "jinja2", "rich")
MATHEMATICS = ("optimizers", "objectives", "_scoring", "_parameters", "_hydrology", "_search")


@dataclass(frozen=True)
class Import:
    module: str
    function: str | None
    name: str  # the dotted name of what is imported


def files(*places):
    return [file for place in places for file in sorted((ROOT / place).rglob("*.py"))]


def package_of(file):
    parts = file.parent.relative_to(ROOT).parts
    return ("calib", *parts) if parts[0] in SIDES else parts


def module_of(file):
    return ".".join((*package_of(file), file.stem)).removesuffix(".__init__")


@functools.cache
def tree(file):
    return ast.parse(file.read_text(encoding="utf-8"))


def imports_in(file, node=None, function=None):
    """Yield every import, also inside functions and under TYPE_CHECKING."""
    for child in ast.iter_child_nodes(node or tree(file)):
        if isinstance(child, ast.Import):
            yield from (Import(module_of(file), function, each.name) for each in child.names)
        elif isinstance(child, ast.ImportFrom):
            package = package_of(file)
            base = package[: len(package) + 1 - child.level] if child.level else ()
            for each in child.names:
                name = ".".join(filter(None, (*base, child.module, each.name)))
                yield Import(module_of(file), function, name)
        else:
            inner = child.name if isinstance(child, ast.FunctionDef) else None
            yield from imports_in(file, child, function or inner)


SOURCES = files("calib", *SIDES)
MODULES = {module_of(file) for file in SOURCES}
IMPORTS = [each for file in SOURCES if module_of(file) != "calib" for each in imports_in(file)]
OWN = [each for each in IMPORTS if each.name.startswith("calib.")]


def home(name):
    """Return the module that holds a dotted name, looking through the names of `calib` itself."""
    if name in MODULES:
        return name
    module, _, last = name.rpartition(".")
    return f"calib.{importlib.import_module(module)._HOMES[last]}" if module == "calib" else module


def layer(module):
    return module.split(".")[1]


def test_every_folder_has_its_layer():
    assert {layer(module) for module in MODULES - {"calib"}} == set(ROW)


def test_imports_go_down_but_for_report_and_load():
    found = {(each.module, each.function, layer(home(each.name))) for each in OWN}
    upward = {
        (module, function, other)
        for module, function, other in found
        if other != layer(module) and ROW[other] <= ROW[layer(module)]
    }
    assert upward == UPWARD


def test_only_the_command_line_reaches_layers_through_the_package():
    assert {layer(each.module) for each in IMPORTS if each.name == "calib"} <= {"cli"}


def test_no_files_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for each in OWN:
        if (each.module, each.function, layer(home(each.name))) not in UPWARD:
            graph[each.module].add(home(each.name))
    graphlib.TopologicalSorter(graph).prepare()  # raises, and names the circle
    assert len(graph) > 100


def test_no_subfolders_import_each_other_in_a_circle():
    packages = {module_of(file): ".".join(package_of(file)) for file in SOURCES}
    graph = defaultdict(set)
    for each in OWN:
        ours, theirs = packages[each.module], packages[home(each.name)]
        are_inner = min(ours.count("."), theirs.count(".")) > 1
        if are_inner and ours != theirs and layer(ours) == layer(theirs):
            graph[ours].add(theirs)
    graphlib.TopologicalSorter(graph).prepare()
    assert len(graph) > 10


@pytest.mark.parametrize("side", SIDES)
def test_built_ins_import_public_names_only(side):
    def is_public(name):
        module, _, last = name.rpartition(".")
        return "._" not in name and last in importlib.import_module(module).__all__

    foreign = [e for e in OWN if layer(e.module) == side and layer(home(e.name)) != side]
    assert foreign
    assert [f"{e.module}: {e.name}" for e in foreign if not is_public(e.name)] == []


def test_the_side_packages_are_used_by_their_installed_names():
    found = [each for file in files("tests", "benchmarks") for each in imports_in(file)]
    assert [each for each in (*found, *IMPORTS) if each.name.split(".")[0] in SIDES] == []


def test_only_presentation_imports_its_libraries():
    layers = {layer(each.module) for each in IMPORTS if each.name.split(".")[0] in PRESENTATION}
    assert layers <= {"cli", "plots", "report", "_base"}  # _base draws the progress bar


def test_mathematics_opens_no_files():
    names = ("sqlite3", "pathlib", "calib._base.files", "calib.read_series", "calib.series")
    found = [each for each in IMPORTS if each.name.startswith(names)]
    assert [each for each in found if layer(each.module) in MATHEMATICS] == []


def nodes(*places):
    return [(file, node) for file in files(*places) for node in ast.walk(tree(file))]


def test_results_are_read_through_their_view():
    inner = ("_results", "_api")
    parts = {"_archive", "archive", "_front", "_simulations", "_best_run", "_chains"}
    found = [
        f"{module_of(file)}:{node.lineno}"
        for file, node in nodes("calib", *SIDES)
        if isinstance(node, ast.Attribute)
        and node.attr in parts
        and ast.unparse(node.value) != "self"
        and layer(module_of(file)) not in inner
    ]
    assert found == []


def test_every_warning_that_spells_out_its_text_has_a_code():
    found = [
        f"{module_of(file)}:{node.lineno}"
        for file, node in nodes("calib", *SIDES)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("warn", "Notice")
        and isinstance(node.args[0], ast.Constant | ast.JoinedStr | ast.BinOp)
        and len(node.args) == 1
        and "code" not in [each.arg for each in node.keywords]
    ]
    assert found == []


def test_no_folder_holds_more_than_25_files():
    assert [item for item in Counter(map(package_of, SOURCES)).items() if item[1] > 25] == []


def test_every_folder_says_its_job_and_is_installed():
    folders = {file.parent / "__init__.py" for file in SOURCES}
    assert [each for each in folders if not ast.get_docstring(tree(each))] == []
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert set(project["tool"]["setuptools"]["packages"]) == set(map(module_of, folders))


@pytest.mark.parametrize(
    "code",
    [
        "import calib.cli",
        "import calib.plugin",
        "import calib; calib.minimize(lambda p: p['x'], {'x': (0, 1)})",
    ],
)
def test_heavy_libraries_wait_until_needed(code):
    heavy = {"numba", "matplotlib", "xarray", "swmm", "spotpy", "distributed"}
    check = f"import sys; print({heavy} & set(sys.modules))"
    ran = subprocess.run([sys.executable, "-c", f"{code}\n{check}"], capture_output=True, text=True)
    assert ran.stdout == "set()\n", ran.stderr


def test_built_in_readers_use_the_origin_and_content_of_a_source():
    """For the member of an archive, `path` is a temporary copy that means nothing to the user."""
    found = [
        f"{module_of(file)}:{node.lineno}"
        for file, node in nodes("calib")
        if isinstance(node, ast.Attribute) and ast.unparse(node).endswith("source.path")
    ]
    assert found == []
