"""`calib plugins`."""

import textwrap
from typing import Any

from calib.cli._output import JsonFlag, print_json, print_problem, print_table


def plugins(as_json: JsonFlag = False) -> None:
    """List the installed models, optimizers, metrics and readers, and report broken plug-ins."""
    from calib._base import registry

    found = [
        {
            "name": plugin.entry.name,
            "module": plugin.entry.value,
            "package": f"{dist.name} {dist.version}" if (dist := plugin.entry.dist) else None,
            "provides": {f"{kind}s": sorted(names) for kind, names in plugin.added.items()},
            "problems": plugin.problems,
        }
        for plugin in registry.discover()[1]
    ]
    if as_json:
        print_json(found)
        return
    print_table(["package", "kind", "names"], [row for each in found for row in _rows(each)])
    for problem in (problem for each in found for problem in each["problems"] or ()):
        print_problem("Warning", problem)


def _rows(plugin: dict[str, Any]) -> list[list[str]]:
    if plugin["problems"] and not plugin["provides"]:
        return [[plugin["package"], "broken", plugin["name"]]]
    return [
        ["", "", line] if number else [plugin["package"], kind, line]
        for kind, names in plugin["provides"].items()
        for number, line in enumerate(textwrap.wrap(", ".join(names), 60, break_on_hyphens=False))
    ]
