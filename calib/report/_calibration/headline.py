"""The verdict in words, as the report, the terminal and JSON give it."""

from collections.abc import Iterator, Sequence

from calib._base.stops import Stop
from calib._base.windows import WHOLE_RECORD
from calib._scoring.ratings import ACCEPTABLE, QUESTIONABLE
from calib.report._calibration.judgement import Judgement

_MOST_EVENTS = 40
_MOST_GAUGES = 6
_WORDS = {True: "Acceptable", False: "Not acceptable", None: "Not validated"}


def verdict_word(is_acceptable: bool | None) -> str:
    return _WORDS[is_acceptable]


def failed_search(stop: Stop) -> str:
    """Return the opening of the headline of a search that failed, whatever its runs reached."""
    return f"Not finished: the search failed ({stop.detail.rstrip('.')})."


def figures(judgements: Sequence[Judgement], means: dict[str, float], *, with_limit: bool) -> str:
    """Return what the rules found, as a clause. `means` holds the storm scores by role."""
    parts = []
    if means:
        listed = " and ".join(f"{mean:.2f} in {role}" for role, mean in means.items())
        limit = f", and below {ACCEPTABLE:g} is acceptable" if with_limit else ""
        parts.append(f"the mean score is {listed} (1 is perfect{limit})")
    by_gauge: dict[str, list[Judgement]] = {}
    for each in judgements:
        if not each.is_storm_flow:
            by_gauge.setdefault(each.gauge, []).append(each)
    own = [_own_metrics(each, _has_gauges(judgements)) for each in by_gauge.values()]
    return "; ".join([*parts, *_shortened(own, _MOST_GAUGES, "gauges")])


def findings(judgements: Sequence[Judgement]) -> Iterator[str]:
    """Yield sentences on what keeps the fit from being acceptable, and on poor events."""
    has_gauges = _has_gauges(judgements)
    sentences = []
    for each in judgements:
        where = f"In {each.role}" + (f" at {each.gauge}" if has_gauges else "")
        # With one gauge, the figures have given its mean score.
        if each.faults and (has_gauges or each.lack_of_skill or not each.is_storm_flow):
            sentences.append(f"{where}, {' and '.join(each.faults)}.")
        elif each.is_outweighed:
            events = _events([_named(each, event, False) for event in each.events_without_skill])
            sentences.append(f"{where}, large errors in {events} outweigh the skill in the rest.")
        elif each.is_acceptable is None:
            sentences.append(f"{where}, the observations are constant and can show no skill.")
        if doubts := each.doubts:
            verb = "is" if len(doubts) == 1 else "are"
            sentences.append(f"{where}, {' and '.join(doubts)} {verb} {QUESTIONABLE}.")
    yield from sentences[: 2 * _MOST_GAUGES]
    if rest := sentences[2 * _MOST_GAUGES :]:
        yield f"There are {len(rest)} more such findings."
    poor, missed = [], []
    for each in judgements:
        if each.role != "calibration":
            continue
        poor += [
            f"{_named(each, event, has_gauges)} ({score:.2f})"
            for event, score in poor_events(each).items()
        ]
        if not each.is_storm_flow and not each.lack_of_skill:
            missed += [_named(each, event, has_gauges) for event in each.events_without_skill]
    if poor:
        yield f"Calibration events that score {ACCEPTABLE:g} or worse: {_events(poor)}."
    if missed:
        yield f"Calibration events that do not beat their mean: {_events(missed)}."


def poor_events(judgement: Judgement) -> dict[str, float]:
    """Return the scores of 3 or worse by event, from the worst on."""
    scores = judgement.scores
    poor = scores[scores >= ACCEPTABLE].sort_values(ascending=False, kind="stable")
    return {str(event): float(score) for event, score in poor.items()}


def _own_metrics(of_gauge: Sequence[Judgement], has_gauges: bool) -> str:
    by_role = [
        ", ".join(map(str, each.measures)) + f" in {each.role}"
        for each in of_gauge
        if each.measures
    ]
    where = f"at {of_gauge[0].gauge}, " if has_gauges else ""
    stated = ", and ".join(by_role) or "no metric can be computed"
    return f"{where}{stated} (judged by your own metrics, since {of_gauge[0].reason})"


def _has_gauges(judgements: Sequence[Judgement]) -> bool:
    return len({each.gauge for each in judgements}) > 1


def _named(judgement: Judgement, event: str, has_gauges: bool) -> str:
    # The label of a gauge's own event begins with the gauge.
    name = "the whole record" if event == WHOLE_RECORD else event
    return (
        f"{name.removeprefix(f'{judgement.gauge} ')} at {judgement.gauge}" if has_gauges else name
    )


def _events(names: list[str]) -> str:
    return ", ".join(_shortened(names, _MOST_EVENTS, "in the tables"))


def _shortened(items: list[str], most: int, what: str) -> list[str]:
    return items if len(items) <= most else [*items[:most], f"and {len(items) - most} more {what}"]
