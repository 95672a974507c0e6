"""What a process inherits: its folder, environment, import path and arguments."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Surroundings:
    folder: Path
    inode: int  # a folder that was removed and made again is another one
    environment: dict[str, str]
    path: list[str]
    arguments: list[str]

    @classmethod
    def here(cls) -> "Surroundings":
        folder = Path.cwd()
        return cls(folder, folder.stat().st_ino, dict(os.environ), _import_path(), list(sys.argv))


def _import_path() -> list[str]:
    """Return `sys.path`, and after it what its "" stood for before the folder was changed."""
    paths = list(sys.path)
    if "" not in paths:
        return paths
    for module in list(sys.modules.values()):
        with suppress(AttributeError, KeyError):
            spec = module.__dict__["__spec__"]
            if spec.has_location and "." not in spec.name:
                place = Path(spec.origin)
                if spec.submodule_search_locations is not None:
                    place = place.parent
                if str(place.parent) not in paths:
                    paths.append(str(place.parent))
    return paths
