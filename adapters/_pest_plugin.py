"""What PEST's files add to the registry."""

from ._pest import ControlFile


def models() -> dict[str, object]:
    return {"pest": ControlFile}
