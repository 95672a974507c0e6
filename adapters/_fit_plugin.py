"""Registers the statistical fit as a model."""

from calib.plugin import hookimpl

from ._curve.model import FrequencyCurve


@hookimpl
def calib_models() -> dict[str, type]:
    return {"frequency_curve": FrequencyCurve}
