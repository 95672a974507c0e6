"""What all checks share."""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import cloudpickle
import numpy as np

from calib._base.notices import collected_warnings

_T = TypeVar("_T")


class _BrokenError(Exception):
    """Evidence against the rule that is being checked."""


def require(condition: object, evidence: str) -> None:
    if not condition:
        raise _BrokenError(evidence)


@contextmanager
def rule(subject: str, duty: str) -> Iterator[None]:
    """Turn whatever goes wrong in the block into a failure of this rule."""
    try:
        with collected_warnings([], mute=True):
            yield
    except _BrokenError as error:
        raise AssertionError(f"{subject} must {duty}, but {error}.") from None
    except Exception as error:
        raise AssertionError(f"{subject} must {duty}. {type(error).__name__}: {error}") from error


@contextmanager
def global_streams_untouched() -> Iterator[None]:
    before = _global_streams()
    yield
    require(_global_streams() == before, "it uses the global stream of numpy or of `random`")


def as_on_a_worker(item: _T) -> _T:
    """Return the copy that another process would get."""
    return pickle.loads(cloudpickle.dumps(item))  # type: ignore[no-any-return]


def _global_streams() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
