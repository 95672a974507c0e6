"""PEST's control files as problems."""

__all__: list[str] = []
