"""The law of propagation of uncertainty (JCGM 100, section 5)."""

import math

import numpy as np
import pandas as pd

from calib.measurement._function import Function
from calib.measurement._inputs import Inputs


def linear(function: Function, inputs: Inputs) -> tuple[float, float, pd.DataFrame]:
    """Return the value, its standard uncertainty from u² = cᵀΣc, and the budget."""
    value = function.at(inputs.values)
    slopes = np.array([_slope(function, inputs, i) for i in range(len(inputs.names))])
    contributions = np.where(inputs.uncertainties > 0, slopes * inputs.uncertainties, 0.0)
    # Each covariance is split evenly between its two inputs, so that the shares sum to 1.
    parts = contributions * (inputs.correlation @ contributions)
    variance = max(float(parts.sum()), 0.0)
    budget = {
        "value": inputs.values,
        "uncertainty": inputs.uncertainties,
        "sensitivity": slopes,
        "contribution": contributions,
        "share": parts / variance if variance else np.zeros_like(parts),
    }
    return value, math.sqrt(variance), pd.DataFrame(budget, pd.Index(inputs.names, name="input"))


def _slope(function: Function, inputs: Inputs, i: int) -> float:
    value, uncertainty = inputs.values[i], inputs.uncertainties[i]
    if not uncertainty:
        return math.nan  # An exact input may be a count or a switch, and is never varied.
    step = max(uncertainty * 1e-3, abs(value) * 1e-10)
    low, high = inputs.values.copy(), inputs.values.copy()
    low[i], high[i] = value - step, value + step
    return float((function.at(high) - function.at(low)) / (high[i] - low[i]))
