"""Keeps the warnings of a side calculation from passing as those of the result."""

from collections.abc import Iterator
from contextlib import contextmanager

from calib import _errors


@contextmanager
def held_back() -> Iterator[list[str]]:
    """Yield the block's warnings, which neither the user nor an enclosing collector gets."""
    messages: list[str] = []
    outer = _errors._collectors.set(())
    try:
        with _errors.collected_warnings(messages, mute=True):
            yield messages
    finally:
        _errors._collectors.reset(outer)
