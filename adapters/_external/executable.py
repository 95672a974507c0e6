"""Any program that reads and writes files, as a model."""

import os
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from subprocess import CalledProcessError
from typing import Any, Self

from calib import InputError, Parameter
from calib.plugin import (
    RunError,
    Setup,
    checked_count,
    checked_number,
    checked_parameters,
    unknown_name,
    was_killed,
)
from calib.series import TextFile

from .._shared.types import FilePath, ParameterLike
from .command import CommandLike, as_commands
from .folder import ModelFolder, Packed, advice_on_stray_files, digest, find
from .outputs import Read, SeriesOutputs, as_outputs, read_outputs
from .scratch import Scratch
from .template import Template, share_precision

_LOG = "calib-run.log"
_LOG_BYTES, _LOG_LINES = 1000, 10


class Executable:
    """Runs a program in a private copy of its folder, and reads what it has written.

    Args:
        command: The program and its arguments as a list, or a list of such commands to run in
            turn. No shell is used. To redirect one, give it as
            `{"arguments": [...], "stdin": "in.txt", "stdout": "out.txt"}`.
        directory: The model's folder. It is never changed, and the names below start from it.
        templates: For each template in PEST's format, the input file that is made from it.
        output: The file that `read_series` reads, or `{"file": ..., "column": ...}` with its
            options; for several series, a dict of those by the gauges' names.
        read: A function of an output's path that reads it instead. It may be a subfolder.
        instructions: In place of `output`: for each instruction file in PEST's format, the file
            that it reads. The result is a Series by observation name, in lower case.
        parameters: The model's own, if it is to have any beside the problem's.
        shared: Large inputs that the program only reads, as names or patterns such as "*.nc".
            They are copied once, not for each run.
        exclude: Names or patterns of what is no part of the model.
        timeout: The seconds after which a run is ended. By default there is no limit.
        keep_failed: How many failed runs' folders and logs are kept.
        scratch: Where the runs' folders are made. By default, the system's temporary folder.
        ignore_case: Match the names of files in any letter case, as Windows does.
    """

    is_slow = True
    path_arguments = ("directory", "scratch")

    def __init__(
        self,
        command: "CommandLike | Sequence[CommandLike]",
        *,
        directory: FilePath,
        templates: Mapping[Any, FilePath],
        output: FilePath | Mapping[str, Any] | None = None,
        read: Read | None = None,
        instructions: Mapping[Any, FilePath] | None = None,
        parameters: Mapping[str, ParameterLike] | None = None,
        shared: FilePath | Sequence[FilePath] = (),
        exclude: str | Sequence[str] = (),
        timeout: float | None = None,
        keep_failed: int = 5,
        scratch: FilePath | None = None,
        ignore_case: bool = False,
    ) -> None:
        self.parameters: Mapping[str, Parameter] = checked_parameters(parameters or {})
        self._timeout = (
            None if timeout is None else checked_number(timeout, "timeout", positive=True)
        )
        self._scratch = Scratch(
            None if scratch is None else Path(scratch).expanduser().absolute(),
            checked_count(keep_failed, "keep_failed", 0),
        )
        self._folder = folder = ModelFolder(
            directory, _as_list(shared), _as_list(exclude), ignore_case
        )
        self._template_files = _template_files(templates, folder)
        self._load_templates()
        self._outputs = as_outputs(output, read, instructions, folder)
        if both := self._templates.keys() & set(self._outputs.files):
            raise InputError(f"{min(both)} is made from a template, so it cannot be an output.")
        self._commands = [each.within(folder, self._templates) for each in as_commands(command)]
        redirected = [each.stdout for each in self._commands if each.stdout]
        self._written = [*self._templates, *self._outputs.files, *redirected]
        folder.fresh = {*self._written, _LOG}
        self._killed: Mapping[str, bytes] | None = None  # the inputs of the last killed run

    @property
    def settings(self) -> dict[str, Any]:
        """What a stored run must agree with, including a digest of each of the model's files."""
        return {
            "command": [str(each) for each in self._commands],
            "template of": self._digests,
            "output": self._outputs.settings,
            "file": self._folder.fingerprints(),
        }

    def prepare(self, setup: Setup) -> Self:
        """Refuse parameters and gauges that do not fit, and return the model for this problem."""
        ready = object.__new__(type(self))
        vars(ready).update(vars(self), _scratch=self._scratch.anew())
        ready._load_templates()
        parents = {parameter.tied for parameter in setup.parameters.values()}
        ready._require_names(setup.parameters, [n for n in setup.parameters if n not in parents])
        for name, (low, high) in setup.ranges.items():
            bounds = (int(low), int(high)) if setup.parameters[name].integer else (low, high)
            for template in ready._templates.values():
                template.check_range(name, *bounds)
        if isinstance(self._outputs, SeriesOutputs) and len(names := self._outputs.settings) > 1:
            for gauge in setup.gauges:
                if gauge not in names:
                    raise unknown_name("output for the observed series", gauge, names)
        return ready

    def simulate(self, values: Mapping[str, float], /) -> Any:
        """Run the commands once. Its own parameters that are not named take their default."""
        defaults = {
            name: int(each.default) if each.integer else each.default
            for name, each in self.parameters.items()
            if each.default is not None
        }
        inputs = {
            file: each.render({**defaults, **values}) for file, each in self._templates.items()
        }
        with self._scratch.run_folder() as folder:
            try:
                return self._run(folder, inputs)
            except RunError as error:
                kept = None if self._is_first_kill(error, inputs) else self._scratch.keep(folder)
                raise RunError(
                    self._explain(error, folder, kept), status=error.status
                ) from error.__cause__

    def explain_change(self, stored: Mapping[str, Any], /) -> str:
        """Return advice for a user whose stored run, with these settings, is refused."""
        return advice_on_stray_files(stored, self.settings)

    def pack(self) -> Packed:
        """Return the model's files, for a worker on another machine."""
        return self._folder.pack()

    def unpack(self, packed: Packed) -> None:
        """From now on, run from these files."""
        self._scratch = self._scratch.anew()
        self._folder = self._folder.unpacked(packed, self._scratch.work / "model")

    def __repr__(self) -> str:
        return f"<Executable: {'; '.join(map(str, self._commands))} in {self._folder.path}>"

    def _load_templates(self) -> None:
        self._templates = {file: Template(path) for file, path in self._template_files.items()}
        self._digests = {file: digest(path) for file, path in self._template_files.items()}
        share_precision(self._templates.values())

    def _require_names(self, known: Collection[str], needed: Collection[str]) -> None:
        spelling: dict[str, str] = {}
        for name in known:
            if (other := spelling.setdefault(name.lower(), name)) != name:
                raise InputError(f"Templates cannot tell {other!r} from {name!r}. Rename one.")
        fields = {name: file for file, each in self._templates.items() for name in each.names}
        for name, file in fields.items():
            if name not in spelling:
                problem = unknown_name("parameter", name, known)
                raise InputError(f"{self._template_files[file]}: {problem}")
        if unused := [name for name in needed if name.lower() not in fields]:
            raise InputError(
                f"No template has a field for {', '.join(unused)}, so the model would never see "
                f"it. Add one, or drop the parameter. The fields are: {', '.join(fields)}."
            )

    def _run(self, folder: Path, inputs: Mapping[str, bytes]) -> Any:
        shared = self._scratch.fill(folder, self._folder)
        for file in self._written:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
        for file, content in inputs.items():
            (folder / file).write_bytes(content)
        began, ignore_case = time.monotonic(), self._folder.ignore_case
        with (folder / _LOG).open("ab") as log:
            for command in self._commands:
                left = self._timeout and max(self._timeout - (time.monotonic() - began), 0)
                command.run(folder, log, left, ignore_case)
        for each in shared:
            each.require_unchanged(folder)
        return read_outputs(self._outputs, folder, ignore_case)

    def _is_first_kill(self, error: RunError, inputs: Mapping[str, bytes]) -> bool:
        """Such a run has not failed yet: a search makes it again."""
        cause = error.__cause__
        if not (isinstance(cause, CalledProcessError) and was_killed(cause.returncode)):
            return False
        before, self._killed = self._killed, inputs
        return before != inputs

    def _explain(self, error: RunError, folder: Path, kept: Path | None) -> str:
        ending = _end_of((kept or folder) / _LOG).replace(f"{folder}{os.sep}", "")
        return (
            str(error)
            + (f" The limit is timeout={self._timeout:g} s." if error.status == "timeout" else "")
            + (f" The run's folder is kept as {kept}." if kept else "")
            + (f" The log ends:\n{ending}" if ending else "")
        )


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def _template_files(templates: object, folder: ModelFolder) -> dict[str, Path]:
    """Return each input file's template."""
    if not isinstance(templates, Mapping) or not templates:
        raise InputError("templates names the input file that each makes: {'in.tpl': 'in.txt'}.")
    files: dict[str, Path] = {}
    for template, target in templates.items():
        if isinstance(target, Mapping):
            raise InputError(
                'In a study file, a name with a dot needs quotes: "in.tpl" = "in.txt".'
            )
        if (file := folder.name_of(target)) in files:
            raise InputError(f"Two templates make {file}. Keep one.")
        files[file] = find(folder.path, template, folder.ignore_case)
    return files


def _end_of(log: Path) -> str:
    try:
        text = TextFile(log).tail(_LOG_BYTES)
    except InputError:
        return ""
    lines = ["".join(c if c.isprintable() else " " for c in line) for line in text.split("\n")]
    return "\n".join([line for line in lines if line.strip()][-_LOG_LINES:])
