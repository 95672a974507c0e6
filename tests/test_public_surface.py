"""All that users may rely on is pinned in public_surface.txt.

After adding a name or an optional argument, run this file to write the list anew. In its
difference, no line may go unless one takes its place that accepts the same calls.
"""

import ast
import dataclasses
import importlib
import inspect
import pkgutil
import typing
from pathlib import Path

import pydantic
import typer.main

import calib
from calib._base import registry
from calib._study.calibration.schema import StudyFile
from calib._study.floods.design_schema import DesignFile
from calib._study.floods.schema import FloodFile
from calib.cli._app import app

PINNED = Path(__file__).with_name("public_surface.txt")
RETURNED = """
Analysis Band Comparison DesignHydrographs Fit FlowBand Glue JointFit LongTerm MethodComparison
Model NeighbourCurve Observations Regression Result Routing SeasonalCurve Sensitivity
SimulatedFloods Source SpillwayCheck Stations StormFloods TypeMixture
""".split()  # noqa: SIM905


def modules():
    names = {each.name for each in pkgutil.iter_modules(calib.__path__)} | {*calib._SUBPACKAGES}
    return [calib, *(importlib.import_module(f"calib.{n}") for n in sorted(names) if n[0] != "_")]


def signature(function):
    """Return names, order, kinds and defaults, but no annotations, which may be widened."""
    found = inspect.signature(function)
    parameters = [
        each.replace(annotation=each.empty, default=_stable(each.default))
        for each in found.parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _stable(default):
    is_plain = isinstance(default, str | int | float | tuple | None)
    return default if is_plain or default is inspect.Parameter.empty else ...


def members(kind):
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    own = [base for base in kind.__mro__ if base.__module__.startswith("calib")]
    for name in sorted({*fields, *(name for base in own for name in vars(base))}):
        if name[0] != "_":
            member = inspect.getattr_static(kind, name, None)
            is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            yield name + (signature(getattr(kind, name)) if is_method else "")


def is_made_by_users(kind):
    """Results are only returned, so how they are built is private."""
    return inspect.isfunction(kind.__init__) and kind.__name__ not in RETURNED


def python_names():
    for module in modules():
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value):
                yield path + signature(value)
            elif inspect.isclass(value) and value.__module__.startswith("calib"):
                yield path + (signature(value) if is_made_by_users(value) else "")
                yield from (f"{path}.{member}" for member in members(value))
            else:
                yield path


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"$ calib {name}"
        yield from (f"$ calib {name} {flag}" for each in command.params for flag in each.opts)


def study_keys(model, prefix):
    for name, field in model.model_fields.items():
        yield (path := f"{prefix}{field.alias or name}")
        for inner in _tables(field.annotation):
            yield from study_keys(inner, f"{path}.")


def _tables(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
        yield annotation
    for each in typing.get_args(annotation):
        yield from _tables(each)


def registered():
    for plugin in registry.discover()[1]:
        if plugin.entry.module.startswith("calib."):
            yield from (f"{kind}: {n}" for kind, names in plugin.added.items() for n in names)


def warning_codes():
    folders = {Path(module.__file__).parent for module in modules()}
    files = {file for folder in folders for file in folder.rglob("*.py")}
    trees = (ast.parse(file.read_text(encoding="utf-8")) for file in files)
    codes = {
        constant.value
        for tree in trees
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and ast.unparse(call.func) in ("warn", "Notice")
        for keyword in call.keywords
        if keyword.arg == "code" and isinstance(constant := keyword.value, ast.Constant)
    }
    return [f"warning: {code}" for code in sorted(codes)]


def surface():
    studies = {"run": StudyFile, "design": DesignFile, "flood": FloodFile}
    keys = [key for name, kind in studies.items() for key in study_keys(kind, f"{name} study: ")]
    return [*python_names(), *commands(), *keys, *registered(), *warning_codes()]


def test_the_public_surface_is_the_pinned_one():
    pinned, found = set(PINNED.read_text(encoding="utf-8").splitlines()), set(surface())
    assert sorted(pinned - found) == [], "users' programs would break"
    assert sorted(found - pinned) == [], "new public names: pin them, or make them private"


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
