"""What the parts of the hybrid search read of its options."""

from typing import Protocol


class Options(Protocol):
    @property
    def batch(self) -> int: ...
    @property
    def min_gain(self) -> float: ...
    @property
    def patience(self) -> int: ...
