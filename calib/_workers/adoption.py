"""Inside a worker: gives each of the user's modules the caller's state, once it is imported."""

import importlib
import importlib.util
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from calib._base.errors import ModelError
from calib._workers.module_parts import CODE, Part, Place, Route, own_files, parts_of
from calib._workers.module_values import Matcher, is_mere_data
from calib._workers.shipment import CallerState, pickled_value

_SECOND_IMPORT = """
import os, pickle, sys
answer = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:], sys.argv[:], arguments = pickle.load(sys.stdin.buffer)
from calib._workers.adoption import values_on_import
with answer:
    pickle.dump(values_on_import(*pickle.loads(arguments)), answer)
"""


class Adopter:
    """Stands first in `sys.meta_path`, since a model may import a module in the middle of a run."""

    def __init__(self) -> None:
        self._at_start = set(own_files())
        self._state: CallerState | None = None
        self._stamps: dict[str, str] = {}  # of each module, as this process first adopted it
        self._kept: set[Place] = set()
        self._done: set[str] = set()
        self._depth = 0
        sys.meta_path.insert(0, self)

    def is_current(self, stamps: Mapping[str, str]) -> bool:
        """Whether the caller's modules are as they were. Caches and compiled code rely on that."""
        imported = {name for name, file in own_files().items() if file.endswith(".py")}
        return all(
            name in self._stamps and stamps.get(name, self._stamps[name]) == self._stamps[name]
            for name in imported - self._at_start
        )

    def load(self, pickled: bytes, state: CallerState) -> Any:
        self._state, self._done = state, set()
        self._adopt_imported()
        model = pickle.loads(pickled)
        for library in state.settings.libraries.keys() & sys.modules.keys():
            state.settings.apply_to(library)  # again, since a module may set them on import
        state.settings.apply_to_python()
        return model

    def forget(self) -> None:
        self._state = None

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if (state := self._state) is None:
            return None
        spec, module = None, state.modules.get(name)
        if module and state.shares_files and Path(module.file).is_file():
            spec = importlib.util.spec_from_file_location(name, module.file)
        elif module or name in state.settings.libraries:
            others = (each for each in sys.meta_path if each is not self)
            spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader, self)  # type: ignore[assignment]
        return spec

    @contextmanager
    def importing(self) -> Iterator[None]:
        """Modules that import each other are whole only once the first of them is."""
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
        if not self._depth:
            self._adopt_imported()

    def _adopt_imported(self) -> None:
        if (state := self._state) is None:
            return
        wanted = state.modules.keys() | state.settings.libraries.keys()
        self._depth += 1  # the caller's values may import more
        try:
            while names := {name for name in wanted - self._done if name in sys.modules}:
                for library in names & state.settings.libraries.keys():
                    state.settings.apply_to(library)
                self._adopt(sorted(names & state.modules.keys()), state)
                self._done |= names
        finally:
            self._depth -= 1

    def _adopt(self, names: list[str], state: CallerState) -> None:
        matcher = Matcher(keeps_paths=not state.shares_files)
        given = {(n, r): value for n in names for r, value in state.modules[n].values.items()}
        differing = _differing(given, self._kept, matcher)
        fresh = {
            place: own for place, (own, _) in differing.items() if place[0] not in self._stamps
        }
        self._kept |= _of_this_process(fresh, matcher, state)
        for place, (own, value) in differing.items():
            if place not in self._kept:
                _put(place, value if own is None else matcher.merged(own.value, value))
        if differing:
            # Two names for one object here may stand for two objects in the caller.
            for place, (_, value) in _differing(given, self._kept, matcher).items():
                _put(place, value)
        self._stamps = {name: state.modules[name].stamp for name in names} | self._stamps


class _Loader:
    def __init__(self, loader: Any, adopter: Adopter) -> None:
        self._loader, self._adopter = loader, adopter

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        module.__loader__ = module.__spec__.loader = self._loader
        with self._adopter.importing():
            self._loader.exec_module(module)


def values_on_import(places: list[Place], state: CallerState) -> dict[Place, bytes | None]:
    Adopter().load(pickle.dumps(None), state)
    parts = {name: parts_of(importlib.import_module(name)) for name in dict(places)}
    return {(name, route): pickled_value(parts[name][route].value) for name, route in places}


def _differing(
    given: Mapping[Place, bytes], kept: set[Place], matcher: Matcher
) -> dict[Place, tuple[Part | None, Any]]:
    """Return this process's part, if it has one, and the caller's value."""
    parts = {name: parts_of(sys.modules[name]) for name in {name for name, _ in given}}
    found = {}
    for (name, route), content in given.items():
        own = parts[name].get(route)
        if (name, route) in kept or (own and pickled_value(own.value) == content):
            continue
        with suppress(Exception):  # what cannot be unpickled here stays as it is
            value = pickle.loads(content)
            if own is None or not matcher.is_same(own.value, value):
                found[name, route] = own, value
    return found


def _of_this_process(
    parts: Mapping[Place, Part | None], matcher: Matcher, state: CallerState
) -> set[Place]:
    """Return the values that differ with each import, such as a worker's own temporary folder."""
    doubtful = {p: own.value for p, own in parts.items() if own and not is_mere_data(own.value)}
    if not doubtful:
        return set()
    files = {name: replace(module, values={}) for name, module in state.modules.items()}
    arguments = pickle.dumps((list(doubtful), replace(state, modules=files)))
    other = subprocess.run(
        [sys.executable, "-P", "-c", _SECOND_IMPORT],
        input=pickle.dumps((sys.path, sys.argv, arguments)),
        capture_output=True,
    )
    if other.returncode:
        name, route = min(doubtful)
        raise ModelError(
            f"{name}.{'.'.join(route)} has another value in your process than after importing "
            f"{name}. Pass it to the model as an argument"
        )
    return {
        place
        for place, content in pickle.loads(other.stdout).items()
        if content is None or not matcher.is_same(doubtful[place], pickle.loads(content))
    }


def _put(place: Place, value: object) -> None:
    name, route = place
    module = sys.modules[name]
    try:
        part = parts_of(module).get(route) or Part(_follow(module, route[:-1]), route[-1])
        if route[-1] == CODE and hasattr(_follow(module, route[:-1]), "py_func"):
            raise TypeError  # numba would take its machine code from the cache of the file
        setattr(part.holder, part.name, value)
    except (AttributeError, TypeError, ValueError):
        raise ModelError(
            f"{route[0]} in {os.fspath(module.__file__ or name)} is not the one that your process "
            f"has imported. If the file was edited, call importlib.reload({name}) or restart Python"
        ) from None


def _follow(holder: object, route: Route) -> object:
    for name in route:
        holder = getattr(holder, name)
    return holder
