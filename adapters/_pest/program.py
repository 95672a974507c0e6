"""The program of a control file: its commands, templates and instructions."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from .._external.executable import Executable
from .command import read_command
from .sections import Line, Sections
from .settings import ControlSettings


class Program(Executable):
    """An `Executable` as a control file describes it."""

    def __init__(self, sections: Sections, settings: ControlSettings, **options: Any) -> None:
        folder = sections.path.parent
        inputs, outputs = _file_lines(sections, settings)
        lines = sections.required("model command line")
        lines = lines[:1] if settings.has_derivative_commands else lines
        templates = _pairs(inputs, "TEMPFLE INFLE")
        super().__init__(
            [read_command(line, folder) for line in lines],
            directory=folder,
            templates=templates,
            instructions=_pairs(outputs, "INSFLE OUTFLE"),
            ignore_case=True,
            **options,
        )
        self._spellings = {
            self._folder.name_of(name): PureWindowsPath(name).name for name in templates.values()
        }

    @property
    def observation_names(self) -> list[str]:
        return list(self._outputs._index)  # type: ignore[attr-defined]

    def input_files(self, values: Mapping[str, float]) -> dict[str, bytes]:
        return {file: template.render(values) for file, template in self._templates.items()}

    def _run(self, folder: Path, inputs: Mapping[str, bytes]) -> Any:
        # If the control file says in.dat and the folder holds IN.DAT, the program may open either.
        also = {str(PurePosixPath(f).with_name(n)): inputs[f] for f, n in self._spellings.items()}
        return super()._run(folder, {**inputs, **also})


def _file_lines(sections: Sections, settings: ControlSettings) -> tuple[list[Line], list[Line]]:
    if not (both := sections.optional("model input/output")):
        return sections.required("model input"), sections.required("model output")
    count = settings.count("NTPLFLE") or 0
    if not 0 < count < len(both):
        raise both[0].error(
            f"these {len(both)} lines must be NTPLFLE ({count}) templates, and then the "
            "instruction files."
        )
    return both[:count], both[count:]


def _pairs(lines: Sequence[Line], columns: str) -> dict[Any, str]:
    """Return each line's two files. The keys differ even where a template makes several."""
    pairs: dict[Any, str] = {}
    for line in lines:
        line.require(columns)
        name = line.words[0]
        while name in pairs:
            name += "/"
        pairs[name] = line.words[1]
    return pairs
