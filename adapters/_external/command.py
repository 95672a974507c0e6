"""The commands of an external model: what they name, and how their end is reported."""

import os
import shutil
import signal
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from subprocess import CalledProcessError
from typing import IO, Any, TypeAlias

from calib import InputError
from calib.plugin import RunError, run_program, unknown_name

from .._shared.types import FilePath
from .folder import ModelFolder, find

Arguments: TypeAlias = Sequence[FilePath | float]
CommandLike: TypeAlias = "Arguments | Mapping[str, Any] | Command"

_KEYS = ("arguments", "stdin", "stdout")
_PYTHON = "\0python"  # whichever Python runs calib on the machine that makes the run
_HERE = "\0folder"  # the run's folder


@dataclass(frozen=True)
class Command:
    """A program and its arguments. `stdin` and `stdout` name files in the run's folder."""

    arguments: tuple[str, ...]
    stdin: str | None = None
    stdout: str | None = None

    def within(self, folder: ModelFolder, written: Collection[str]) -> "Command":
        """Return it with paths that hold in any run's folder. Runs write the files `written`."""
        program, *rest = self.arguments
        arguments = (_program(program, folder), *(_argument(each, folder) for each in rest))
        if rest and rest[0].endswith(".py") and Path(program).name.startswith("python"):
            script = find(folder.path, rest[0], folder.ignore_case)
            if not script.is_file() and folder.relative(script) not in written:
                raise InputError(f"There is no script {rest[0]!r} in {folder.path}.")
        stdin, stdout = (name and folder.name_of(name) for name in (self.stdin, self.stdout))
        return replace(self, arguments=arguments, stdin=stdin, stdout=stdout)

    def run(self, folder: Path, log: IO[bytes], seconds: float | None, ignore_case: bool) -> None:
        """Run it in a folder, or raise a `RunError`."""
        arguments = [
            each.replace(_PYTHON, sys.executable).replace(_HERE, str(folder))
            for each in self.arguments
        ]
        try:
            with ExitStack() as files:
                source = find(folder, self.stdin, ignore_case) if self.stdin else Path(os.devnull)
                stdin = files.enter_context(source.open("rb"))
                out = files.enter_context((folder / self.stdout).open("wb")) if self.stdout else log
                code = run_program(
                    arguments, folder, stdin=stdin, stdout=out, stderr=log, timeout=seconds
                )
        except OSError as error:
            raise RunError(f"`{self}` could not be started: {error}.") from None
        if code is None:
            raise RunError(f"`{self}` was ended: the run's time was up.", status="timeout")
        if code:
            raise RunError(f"`{self}` ended with {_ending(code)}.") from CalledProcessError(
                code, arguments
            )

    def __str__(self) -> str:
        words = [Path(self.arguments[0]).name, *self.arguments[1:]]
        words += [f"< {self.stdin}"] if self.stdin else []
        words += [f"> {self.stdout}"] if self.stdout else []
        return " ".join(words).replace(_PYTHON, "python").replace(_HERE, ".")


def as_commands(given: object) -> list[Command]:
    """Return one command, or each of a list of them."""
    kinds = (list, tuple, Mapping, Command)
    if isinstance(given, list | tuple) and any(isinstance(each, kinds) for each in given):
        return [_as_command(each) for each in given]
    return [_as_command(given)]


def _as_command(given: object) -> Command:
    if isinstance(given, Command):
        return given
    table: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {"arguments": given}
    for key in table:
        if key not in _KEYS:
            raise unknown_name("key of a command:", key, _KEYS)
    words = table.pop("arguments", None)
    if not (isinstance(words, list | tuple) and words and all(map(_is_word, words))):
        raise InputError(
            "A command is a list of the program and its arguments, such as ['model', 'in.txt'], "
            f"not {words!r}. No shell is used."
        )
    if redirection := {"<", ">", ">>", "|", "&&"}.intersection(words):
        raise InputError(
            f"No shell is used, so {min(redirection)} has no meaning in a command. Give a list of "
            "commands, or {'arguments': [...], 'stdin': 'in.txt', 'stdout': 'out.txt'}."
        )
    return Command(tuple(map(str, words)), **table)


def _is_word(word: object) -> bool:
    is_word = isinstance(word, str | os.PathLike | Real) and not isinstance(word, bool)
    return is_word and "\0" not in str(word)


def _program(name: str, folder: ModelFolder) -> str:
    """Look in the model's folder, then where the system looks."""
    if name == sys.executable:
        return _PYTHON
    own = find(folder.path, name, folder.ignore_case)
    if found := shutil.which(own) or shutil.which(name):
        return _argument(str(Path(found).absolute()), folder)
    if own.is_file():
        raise InputError(
            f"{own} cannot be run. Make it executable (chmod +x), or name its interpreter first, "
            f"as in ['python', {own.name!r}]."
        )
    if (windows := find(folder.path, f"{name}.exe", ignore_case=True)).is_file():
        raise InputError(
            f"There is no program {name!r}, only {windows.name}, which is built for Windows. Build "
            f"it for this system, or start it through Wine: wine {windows.name}"
        )
    advice = "Give each argument as an item of its own." if " " in name else "Give its full path."
    raise InputError(f"The program {name!r} is neither in {folder.path} nor on the PATH. {advice}")


def _argument(word: str, folder: ModelFolder) -> str:
    """Point a full path into the user's folder at the run's copy, which the program may change."""
    option, equals, value = word.partition("=") if word.startswith("-") else ("", "", word)
    name = folder.relative(Path(value)) if Path(value).is_absolute() else None
    if name is None or folder.leaves_out(name):
        return word
    return f"{option}{equals}{Path(_HERE, name)}"


def _ending(code: int) -> str:
    with suppress(ValueError):
        return f"the signal {signal.Signals(-code).name}"
    return f"exit code {code}"
