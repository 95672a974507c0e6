"""Reads the optional members of a protocol from an object that may have none of them."""

from typing import Any, TypeVar, cast

_Protocol = TypeVar("_Protocol")


def with_defaults(owner: object, protocol: type[_Protocol]) -> _Protocol:
    """Return a stand-in whose members are the owner's, and else the protocol's defaults."""
    return cast(_Protocol, _StandIn(owner, protocol))


class _StandIn:
    def __init__(self, owner: object, protocol: type) -> None:
        self._owner, self._protocol = owner, protocol

    def __getattr__(self, name: str) -> Any:
        default, own = getattr(self._protocol, name), getattr(self._owner, name, None)
        if callable(default):
            return own if callable(own) else default.__get__(self)
        return default if own is None else own
