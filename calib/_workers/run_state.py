"""Finds the globals that a model sets itself as it runs.

Such a one says that a library is loaded or a folder is made, which holds for its process only.
"""

import dis
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType

from calib._workers.module_parts import CODE, Part, Place


def set_by_runs(parts: Mapping[Place, Part], called: Iterable[str]) -> set[Place]:
    """Follow the names of functions from those that are `called`, and from all methods."""
    functions: dict[str | None, list[tuple[str, CodeType]]] = defaultdict(list)
    for (module, route), part in parts.items():
        if route[-1] == CODE:
            functions[route[0] if len(route) == 2 else None].append((module, part.value))
    found, waiting = set[Place](), [None, *called]
    while waiting:
        for module, outer in functions.pop(waiting.pop(), ()):
            for code in _with_inner(outer):
                waiting += code.co_names
                steps = dis.get_instructions(code)
                found.update((module, (s.argval,)) for s in steps if s.opname == "STORE_GLOBAL")
    return found


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
