"""Paths in a study file: relative to it, and with either kind of slash."""

from pathlib import Path


def locate(folder: Path, path: str) -> Path:
    return folder / Path(path.replace("\\", "/")).expanduser()
