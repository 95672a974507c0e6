"""The score from 1 to 5."""

from calib import Metric
from calib.plugin import Comparison, MetricPart, score_from

from . import _metrics
from ._types import Floats


def _score(c: Comparison) -> Floats:
    return score_from(_metrics.nse.formula(c), _metrics.vol.formula(c), _metrics.dymax.formula(c))


score = Metric(
    "score",
    _score,
    direction="minimize",
    best=1,
    needs=("variation", "volume", "peak"),
    parts=[MetricPart(_score, 1)],
)
