"""What a worker is sent: the evaluator, and the state of this process on which it may depend.

A pickle only names the functions and classes of an importable module. A worker that imports it
gets the file as it is now, and none of the changes that the user's program has made since.
"""

import hashlib
import io
import sys
from collections.abc import Callable
from dataclasses import dataclass
from types import CodeType, ModuleType
from typing import Any
from uuid import uuid4

import cloudpickle

from calib._base.errors import InputError
from calib._workers.library_settings import Settings
from calib._workers.module_parts import Part, Place, Route, own_files, parts_of
from calib._workers.run_state import set_by_runs

_LARGEST_VALUE = 64 * 2**20
# A model of these alone holds all its state in its pickle and in the settings.
_KNOWN = {"calib", "cloudpickle", "dateutil", "numba", "numpy", "pandas", "pyarrow", "pytz"}

_loadings: dict[str, tuple[object, str]] = {}


@dataclass(frozen=True)
class ModuleState:
    file: str
    values: dict[Route, bytes]
    left_out: list[Route]  # too large, or of this process only
    stamp: str  # it changes with any of the values, and when the module is reloaded


@dataclass(frozen=True)
class CallerState:
    modules: dict[str, ModuleState]
    settings: Settings
    has_users_code: bool
    shares_files: bool = True

    @property
    def stamps(self) -> dict[str, str]:
        return {name: module.stamp for name, module in self.modules.items()}


def ship(model: object) -> tuple[bytes, CallerState]:
    """Return the pickle of a model, and the state of the user's modules that it can reach."""
    reach, file = _Reach(), io.BytesIO()
    try:
        _Pickler(file, reach.notice).dump(model)
    except Exception as error:
        raise InputError(
            f"The model cannot be sent to worker processes ({error}). Use workers=1, or let "
            "the model open its files and connections when it runs."
        ) from error
    modules = _states(reach)
    return file.getvalue(), CallerState(modules, Settings(), reach.has_users_code)


def pickled_value(value: object, notice: Callable[[object], None] | None = None) -> bytes | None:
    """Return a value's pickle, or None if it is too large or belongs to this process."""

    def look_at(each: object) -> None:
        if hasattr(type(each), "__del__"):  # it holds a file or such, which a copy would release
            raise TypeError
        if notice:
            notice(each)

    try:
        _Pickler(file := _SmallFile(), look_at).dump(value)
    except Exception:
        return None
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, notice: Callable[[object], None]) -> None:
        super().__init__(file)
        self._notice = notice

    def reducer_override(self, value: object) -> Any:
        self._notice(value)
        return super().reducer_override(value)


class _SmallFile(io.BytesIO):
    def write(self, content: Any) -> int:
        if self.tell() + memoryview(content).nbytes > _LARGEST_VALUE:
            raise OverflowError
        return super().write(content)


class _Reach:
    """Collects the modules that pickled things may use. One too many does no harm."""

    def __init__(self) -> None:
        by_value = cloudpickle.list_registry_pickle_by_value()
        self.files = {
            name: file
            for name, file in own_files().items()
            if file.endswith(".py") and name not in by_value
        }
        self.names, self.has_users_code = set[str](), False
        self.words: set[str] = set()  # the names of the functions, and those that their code uses

    def notice(self, value: object) -> None:
        if isinstance(value, ModuleType):
            self._add_package(value.__name__)
        elif isinstance(value, CodeType):  # it may import a module when it runs
            self.words.update(value.co_names)
            texts = (*value.co_names, *(each for each in value.co_consts if isinstance(each, str)))
            words = {text.rpartition(".")[2] for text in texts}
            for name in self.files:
                if name.rpartition(".")[2] in words:
                    self._add_package(name)
        elif callable(value) and isinstance(home := getattr(value, "__module__", None), str):
            self.words.add(str(getattr(value, "__name__", "")))
            top = home.partition(".")[0]
            self.has_users_code |= top not in _KNOWN and top not in sys.stdlib_module_names
            self._add(home)

    def _add_package(self, package: str) -> None:
        self._add(package)
        self.names.update(name for name in self.files if name.startswith(f"{package}."))

    def _add(self, name: str) -> None:
        while name:
            self.names.add(name)
            name = name.rpartition(".")[0]


def _states(reach: _Reach) -> dict[str, ModuleState]:
    """Return the state of each module that is reached, also by way of these states."""
    called, parts, values = set(reach.words), dict[Place, Part](), dict[Place, bytes | None]()
    names: set[str] = set()
    while waiting := (reach.names & reach.files.keys()) - names:
        names |= waiting
        for name in waiting:
            for route, part in parts_of(sys.modules[name]).items():
                parts[name, route] = part
                values[name, route] = pickled_value(part.value, reach.notice)
    values |= dict.fromkeys(set_by_runs(parts, called) & values.keys())
    by_module: dict[str, dict[Route, bytes | None]] = {name: {} for name in names}
    for (name, route), content in values.items():
        by_module[name][route] = content
    return {name: _state_of(name, reach.files[name], by_module[name]) for name in names}


def _state_of(name: str, file: str, values: dict[Route, bytes | None]) -> ModuleState:
    sent = {route: content for route, content in values.items() if content is not None}
    stamp = hashlib.sha256(_loading_of(name).encode())
    for route, content in sent.items():
        stamp.update(repr(route).encode() + content)
    return ModuleState(file, sent, sorted(values.keys() - sent.keys()), stamp.hexdigest())


def _loading_of(name: str) -> str:
    """Return a word that changes whenever the module is loaded anew, which gives it a new spec."""
    spec = getattr(sys.modules[name], "__spec__", None)
    if name not in _loadings or _loadings[name][0] is not spec:
        _loadings[name] = spec, uuid4().hex
    return _loadings[name][1]
