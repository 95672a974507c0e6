"""The correction of a velocity sensor: K(h) = reference velocity / measured velocity."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats
from calib.measurement._arrays import column, floats, like, sizes
from calib.measurement._inputs import Correlation, Inputs, root_of

FormName: TypeAlias = Literal["linear", "logarithmic", "power", "exponential", "quadratic"]


class _CorrectionForm(NamedTuple):
    names: str
    formula: Callable[..., Any]
    of_log_level: bool = False
    multiplies: bool = False


_FORMS = {
    "linear": _CorrectionForm("ab", lambda h, a, b: a * h + b),
    "logarithmic": _CorrectionForm("ab", lambda h, a, b: a * np.log(h) + b, of_log_level=True),
    "power": _CorrectionForm("ab", lambda h, a, b: a * h**b, of_log_level=True, multiplies=True),
    "exponential": _CorrectionForm("ab", lambda h, a, b: a * np.exp(b * h), multiplies=True),
    "quadratic": _CorrectionForm("abc", lambda h, a, b, c: a * h**2 + b * h + c),
}


class Correction:
    """A factor on the measured velocity. Call it with a level in metres.

    Args:
        form: "linear" a·h + b, "logarithmic" a·ln h + b, "power" a·h^b, "exponential"
            a·exp(b·h), or "quadratic" a·h² + b·h + c.
        parameters: (value, standard uncertainty) by name.
        correlation: Of the parameters, as in `propagate`.

    Attributes:
        levels: After a fit, the lowest and highest level that was measured.
        reduced_chi_square: After a fit. About 1 if form and uncertainties explain the scatter.
    """

    def __init__(
        self, form: FormName, parameters: Mapping[str, Any], *, correlation: Correlation = None
    ) -> None:
        self.form, self._form = form, _form(form)
        self._inputs = Inputs(parameters, correlation)
        if set(parameters) != set(self._form.names):
            raise InputError(f"A {form} correction takes {', '.join(self._form.names)}.")
        self.levels: tuple[float, float] | None = None
        self.reduced_chi_square: float | None = None

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """(value, standard uncertainty) by name, as `propagate` takes them."""
        pairs = zip(self._inputs.names, self._inputs.quantities, strict=True)
        return {name: (each.value, each.uncertainty) for name, each in pairs}

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlation matrix of the parameters."""
        return pd.DataFrame(self._inputs.correlation, self._inputs.names, self._inputs.names)

    def __call__(self, level: ArrayLike) -> Any:
        return like(level, self._at(self._level(level), self._inputs.values))

    def uncertainty(self, level: ArrayLike) -> Any:
        """Return the standard uncertainty of K at an exact level."""
        return like(level, np.linalg.norm(self._errors(self._level(level)), axis=-1))

    def __repr__(self) -> str:
        listed = ", ".join(f"{n} = {v:.4g} ± {u:.2g}" for n, (v, u) in self.parameters.items())
        return f"<Correction: {self.form}, {listed}>"

    def _level(self, level: ArrayLike) -> Floats:
        values = floats(level, "level")
        if self._form.of_log_level and (values <= 0).any():
            raise InputError(f"A {self.form} correction needs levels above 0.")
        return values

    def _at(self, level: Floats, values: Any) -> Floats:
        named = dict(zip(self._inputs.names, values, strict=True))
        return np.asarray(self._form.formula(level, **named))

    def _errors(self, level: Floats) -> Floats:
        """Return the effects on K of independent standard errors, along a last axis."""
        inputs, step = self._inputs, 1e-20
        # A complex step gives derivatives without the rounding error of a difference.
        steps = inputs.values + 1j * step * np.eye(len(inputs.values))
        slopes = np.stack([self._at(level, each).imag / step for each in steps], axis=-1)
        return np.asarray((slopes * inputs.uncertainties) @ root_of(inputs.correlation))


def fit_correction(
    level: ArrayLike,
    factor: ArrayLike,
    form: FormName = "linear",
    *,
    level_uncertainty: ArrayLike | str,
    factor_uncertainty: ArrayLike | str,
) -> Correction:
    """Fit K(h) to reference measurements by weighted orthogonal distance regression.

    The standard uncertainties are one number, one per point, or a percentage of each reading such
    as "2 %". The parameters' covariance follows from them, and is not scaled by the scatter.
    """
    shape, h, k = _form(form), column(level, "level"), column(factor, "factor")
    count = len(shape.names)
    if len(h) != len(k) or len(h) <= count or len(set(h)) < count:
        raise InputError(
            f"A {form} correction needs a factor for each level, and at least {count + 1} points "
            f"at {count} different levels."
        )
    sizes(h, "level", zero=not shape.of_log_level)
    sizes(k, "factor")
    u_h = _per_point(level_uncertainty, h, "level_uncertainty", zero=True)
    u_k = _per_point(factor_uncertainty, k, "factor_uncertainty")
    values, covariance, chi_square = _fit(shape, h, k, u_h, u_k)
    u = np.sqrt(np.diag(covariance))
    parameters = {name: (values[i], u[i]) for i, name in enumerate(shape.names)}
    correction = Correction(form, parameters, correlation=covariance / np.outer(u, u))
    correction.levels = float(h.min()), float(h.max())
    correction.reduced_chi_square = chi_square / (len(h) - count)
    _warn_of_scatter(chi_square, len(h) - count)
    return correction


def _form(name: str) -> _CorrectionForm:
    if not isinstance(name, str) or name not in _FORMS:
        raise unknown_name("form", name, _FORMS)
    return _FORMS[name]


def _per_point(
    given: ArrayLike | str, readings: Floats, name: str, *, zero: bool = False
) -> Floats:
    if isinstance(given, str) and "%" in given:
        given = checks.percentage(given, name) * readings
    uncertainty = sizes(given, name, zero=zero)
    if uncertainty.shape not in ((), readings.shape):
        raise InputError(f"Give one uncertainty, or one for each of the {len(readings)} points.")
    return uncertainty


def _fit(
    form: _CorrectionForm, h: Floats, k: Floats, u_h: Floats, u_k: Floats
) -> tuple[Floats, Floats, float]:
    """Return parameters, covariance and χ². Each level's error is one more unknown."""
    from scipy import optimize

    count = len(form.names)

    def residuals(unknowns: Floats) -> Floats:
        errors = unknowns[count:]
        fitted = form.formula(h + u_h * errors, *unknowns[:count])
        return np.concatenate([(fitted - k) / u_k, errors])

    start = np.r_[_first_guess(form, h, k), np.zeros(len(h))]
    with np.errstate(all="ignore"):
        fit = optimize.least_squares(residuals, start, "cs", x_scale="jac", ftol=1e-14, xtol=1e-14)
    if not fit.success:
        raise InputError("The fit does not converge. Try another form, or a wider range of levels.")
    inverse = np.linalg.pinv(np.asarray(fit.jac))[:count]
    return fit.x[:count], inverse @ inverse.T, 2 * float(fit.cost)


def _first_guess(form: _CorrectionForm, h: Floats, k: Floats) -> Floats:
    x = np.log(h) if form.of_log_level else h
    if not form.multiplies:
        return np.polyfit(x, k, len(form.names) - 1)
    slope, intercept = np.polyfit(x, np.log(k), 1)
    return np.array([math.exp(intercept), slope])


def _warn_of_scatter(chi_square: float, freedom: int) -> None:
    from scipy import special

    if special.chdtrc(freedom, chi_square) < 0.01:
        ratio = math.sqrt(chi_square / freedom)
        warn(
            f"The points scatter {ratio:.1f} times as much as their "
            "uncertainties explain, so the correction's uncertainty is too small. Try another "
            "form, or raise factor_uncertainty.",
            code="excess_scatter",
            ratio=ratio,
        )
