"""A control file's settings for the search: those that we follow, and the names of all others."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from calib import Notice

from .observations import Observation
from .parameters import ParameterEntry
from .sections import Line, Sections

_CONTROL_DATA = (
    "RSTFLE PESTMODE",
    "NPAR NOBS NPARGP NPRIOR NOBSGP MAXCOMPDIM",
    "NTPLFLE NINSFLE PRECIS DPOINT NUMCOM JACFILE MESSFILE",
    "RLAMBDA1 RLAMFAC PHIRATSUF PHIREDLAM NUMLAM JACUPDATE",
    "RELPARMAX FACPARMAX FACORIG IBOUNDSTICK UPVECBEND",
    "PHIREDSWH NOPTSWITCH SPLITSWH",
    "NOPTMAX PHIREDSTP NPHISTP NPHINORED RELPARSTP NRELPAR PHISTOPTHRESH LASTRUN PHIABANDON",
    "ICOV ICOR IEIG IRES",
)
_WORDS = {"RSTFLE", "PESTMODE", "PRECIS", "DPOINT"}
_COUNTS = {"NPAR", "NOBS", "NPARGP", "NPRIOR", "NOBSGP", "NTPLFLE", "NINSFLE", "NUMCOM"}
# These values ask for what happens anyway.
_OURS = {"RSTFLE": "restart", "PESTMODE": "estimation", "PRECIS": "double", "DPOINT": "point"}
_OURS |= dict.fromkeys(("JACFILE", "MESSFILE", "ICOV", "ICOR", "IEIG", "IRES", "JACUPDATE"), "0")
_GROUP_COLUMNS = "DERINCLB FORCEN DERINCMUL DERMTHD SPLITTHRESH SPLITRELDIFF SPLITACTION"
_READ_SECTIONS = {
    *("control data", "control data keyword", "parameter groups", "parameter data"),
    *("observation groups", "observation data", "prior information", "model command line"),
    *("model input/output", "model input", "model output"),
}
_INEQUALITIES = ("l_", "less_", "g_", "greater_", "<@", ">@")
_LARGEST_STEP = 0.5


class ControlSettings:
    """Attributes: `options` are those of least_squares, and `warnings` tell users of the rest."""

    def __init__(
        self,
        sections: Sections,
        entries: Mapping[str, ParameterEntry],
        observations: Mapping[str, Observation],
    ) -> None:
        self._sections, self._variables = sections, dict(_variables(sections))
        self._file = sections.path.name
        self.options: dict[str, Any] = {}
        if (iterations := self.count("NOPTMAX")) is not None:
            self.options["max_iterations"] = max(iterations, 0)
        used = {entry.group for entry in entries.values() if entry.is_adjustable}
        groups = [g for g in sections.optional("parameter groups") if g.words[0].lower() in used]
        if (step := _common_step(groups)) is not None:
            self.options["step"] = step
        self.has_derivative_commands = any(
            word.isdigit() and int(word) > 1
            for e in entries.values()
            for word in e.line.words[9:10]
        )
        ignored = list(self._ignored(groups))
        self.warnings = [
            *self._wrong_counts(len(entries), observations),
            *self._changes_to_the_problem(observations),
            Notice(
                f"{self._file}: not honoured: {', '.join(ignored)}.",
                code="settings_ignored",
                settings=ignored,
            ),
        ]

    def count(self, name: str) -> int | None:
        if (line := self._variables.get(name)) is None:
            return None
        if not (value := line.number(0, name)).is_integer():
            raise line.error(f"{name} must be a whole number, not {value:g}.")
        return int(value)

    def _ignored(self, groups: Sequence[Line]) -> Iterator[str]:
        for name, line in self._variables.items():
            if name not in {*_COUNTS, "NOPTMAX"} and line.text.lower() != _OURS.get(name):
                yield name
        yield from () if "step" in self.options or not groups else ("INCTYP", "DERINC")
        widest = max((len(line.words) for line in groups), default=3)
        yield from _GROUP_COLUMNS.split()[: max(widest - 3, 0)]
        yield "PARCHGLIM"
        yield from (f"* {name}" for name in self._sections.lines if name not in _READ_SECTIONS)
        for line in self._sections.options:
            yield from (f"++{name}" for name in re.findall(r"(\w+)\s*\([^)]*\)", line.text))

    def _wrong_counts(
        self, parameters: int, observations: Mapping[str, Observation]
    ) -> Iterator[Notice]:
        """Yield the counts that disagree with the lines: one may be lost, or meant to be off."""
        equations = sum(bool(each.terms) for each in observations.values())
        listed = {"NPAR": parameters, "NOBS": len(observations) - equations, "NPRIOR": equations}
        for name, found in listed.items():
            if (stated := self.count(name)) not in (None, found):
                yield Notice(
                    f"{self._file}: {name} is {stated}, but the file lists {found}. "
                    "What it lists is used.",
                    code="wrong_count",
                    setting=name,
                    stated=stated,
                    listed=found,
                )

    def _changes_to_the_problem(self, observations: Mapping[str, Observation]) -> Iterator[Notice]:
        """Yield what makes PEST compute something else, not just search in another way."""
        mode = self._variables.get("PESTMODE")
        if mode and mode.text.lower() != "estimation":
            text = f"PESTMODE {mode.text} is not honoured: all weights count as they are written."
            yield self._differs(text, "PESTMODE")
        if (iterations := self.count("NOPTMAX")) is not None and iterations < 1:
            jacobian = ", and no Jacobian is written" if iterations < 0 else ""
            yield Notice(
                f"{self._file}: NOPTMAX is {iterations}, so least_squares runs only the "
                f"start{jacobian}.",
                code="no_iterations",
                iterations=iterations,
            )
        if self.has_derivative_commands:
            text = "DERCOM is not honoured: every run uses the first command."
            yield self._differs(text, "DERCOM")
        for line in self._sections.optional("observation groups"):
            if len(line.words) > 1:
                text = (
                    f"COVFLE or GTARG of the group {line.words[0]} ({' '.join(line.words[1:])}) is "
                    "not honoured: its observations count with their own weights."
                )
                yield self._differs(text, "COVFLE or GTARG", groups=line.words[:1])
        groups = dict.fromkeys(each.group for each in observations.values() if each.weight)
        if bounds := [group for group in groups if group.startswith(_INEQUALITIES)]:
            text = f"inequalities are not honoured: {', '.join(bounds)} are fitted as equalities."
            yield self._differs(text, "inequalities", groups=bounds)

    def _differs(self, text: str, setting: str, groups: Sequence[str] = ()) -> Notice:
        return Notice(
            f"{self._file}: {text}", code="differs_from_pest", setting=setting, groups=groups
        )


def _variables(sections: Sections) -> Iterator[tuple[str, Line]]:
    """Yield each variable's name with its value as a line. A switch is its own name."""
    if "control data keyword" in sections.lines:
        for line in sections.lines["control data keyword"]:
            yield line.words[0].upper(), Line(line.place, " ".join(line.words[1:]), line.words[1:])
        return
    lines = sections.required("control data")
    if len(lines) != len(_CONTROL_DATA):
        raise lines[-1].error(f"'* control data' has 8 lines, and here {len(lines)}.")
    for line, layout in zip(lines, _CONTROL_DATA, strict=True):
        names = layout.split()
        for word in line.words:
            is_value = bool(names) and (names[0] in _WORDS or not word[:1].isalpha())
            yield names.pop(0) if is_value else word.upper(), Line(line.place, word, [word])


def _common_step(groups: Sequence[Line]) -> float | None:
    """Return the relative increment, if all groups have the same."""
    for line in groups:
        line.require("PARGPNME INCTYP DERINC")
    increments = {(line.words[1].lower(), line.number(2, "DERINC")) for line in groups}
    if len(increments) != 1:
        return None
    kind, step = increments.pop()
    return step if kind == "relative" and 0 < step <= _LARGEST_STEP else None
