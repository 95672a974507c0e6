"""A control file's command line, read without a shell."""

import re
import shutil
import sys
from pathlib import Path
from typing import Any

from .._external.folder import find
from .sections import Line

_TOKEN = re.compile(r"""(?P<sign>\d?[<>]+&?)|(?P<word>(?:"[^"]*"|'[^']*'|[^\s<>])+)""")
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'""")
_SHELL = re.compile(r"""[|&;`$*?()^"']|%\w+%""")
_STREAMS = {"<": "stdin", "0<": "stdin", ">": "stdout", "1>": "stdout"}
_NOWHERE = ("nul", "nul:", "/dev/null")


def read_command(line: Line, folder: Path) -> dict[str, Any]:
    """Return it as a command of `Executable`. Backslashes are a path's, and escape nothing."""
    arguments, streams, stream = list[str](), dict[str, str](), ""
    for token in _TOKEN.finditer(line.text):
        if sign := token["sign"]:
            if stream or sign not in _STREAMS or _STREAMS[sign] in streams:
                raise _shell_error(line, sign)
            stream = _STREAMS[sign]
        elif stream:
            streams[stream], stream = _unquoted(token["word"], line), ""
        else:
            arguments.append(_unquoted(token["word"], line))
    if stream or not arguments:
        raise line.error("a command needs a program, and a file after each < and >.")
    # Output that is thrown away goes to the run's log, which explains a failure.
    files = {key: name for key, name in streams.items() if name.lower() not in _NOWHERE}
    program, *rest = arguments
    return {"arguments": [_program(program), *(_as_on_disk(w, folder) for w in rest)], **files}


def _unquoted(word: str, line: Line) -> str:
    if found := _SHELL.search(_QUOTED.sub("", word)):
        raise _shell_error(line, found[0])
    return _QUOTED.sub(lambda quoted: quoted[1] or quoted[2] or "", word)


def _shell_error(line: Line, sign: str) -> Exception:
    return line.error(
        f"no shell is used, so {sign} has no meaning in the command. Only one < and one > do. "
        "Put the command into a script and name that, or put quotes around a name that has it."
    )


def _program(name: str) -> str:
    """Many systems have no `python`, and then ours stands in."""
    return sys.executable if name.lower() == "python" and not shutil.which(name) else name


def _as_on_disk(word: str, folder: Path) -> str:
    """Respell an argument that names a file in another letter case, or with backslashes."""
    if not re.fullmatch(r"[^\n]{1,200}\.\w{1,8}", word) or (folder / word).exists():
        return word
    path = find(folder, word, ignore_case=True)
    is_ours = path.is_file() and path.is_relative_to(folder)
    return path.relative_to(folder).as_posix() if is_ours else word
