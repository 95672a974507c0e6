"""Why a search has ended."""

from typing import Literal, Self, TypeAlias, get_args

from calib._base.errors import unknown_name

StopKind: TypeAlias = Literal[
    "converged", "limit", "stuck", "budget", "interrupted", "failed", "unfinished", "given"
]


class Stop(str):
    """Why a search has ended. As text it reads "kind: detail".

    Attributes:
        kind: An optimizer returns "converged", "limit" (one of its own options ended it) or
            "stuck". The controller adds "budget", "interrupted", "failed" and "unfinished".
            "given" says that no parameter was free, so that there was no search.
        detail: The reason in words.
    """

    kind: StopKind
    detail: str

    def __new__(cls, kind: StopKind, detail: str) -> Self:
        if kind not in get_args(StopKind):
            raise unknown_name("kind of stop", kind, get_args(StopKind))
        stop = super().__new__(cls, f"{kind}: {detail}")
        stop.kind, stop.detail = kind, detail
        return stop

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.kind, self.detail)


UNFINISHED = Stop("unfinished", "still running, or killed")


def read_stop(text: str, kinds: tuple[StopKind, ...] = get_args(StopKind)) -> Stop:
    """Return the stop that a store or an optimizer spells as text. Without a kind it converged."""
    for kind in kinds:
        if text.startswith(f"{kind}: "):
            return Stop(kind, text.removeprefix(f"{kind}: "))
    return Stop("converged", text)


CUT_SHORT = ("interrupted", "failed")  # the kinds after which no further run is to be made
