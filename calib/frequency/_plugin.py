"""Registers the distributions."""

import math
from dataclasses import replace

import numpy as np

from calib._base.hooks import hookimpl
from calib._base.notices import Notice
from calib.frequency._distributions import standard, wakeby
from calib.frequency._distributions import standard_moments as moments
from calib.frequency._distributions.distribution import Distribution

_BELOW_ONE = 0.9999
_APERY = 1.2020569031595942
_TAIL_SHAPE = "shape > 0 is a heavy upper tail (ξ of Coles, −k of Hosking)"


def _heavy_tail(shape: float) -> Notice | None:
    if shape <= 0.5:
        return None
    return Notice(
        f"The shape {shape:.2f} is so heavy a tail that the variance is infinite, and rare levels "
        "are very uncertain. Check the most extreme values, and compare other distributions.",
        code="heavy_tail",
        shape=round(shape, 2),
    )


def _weibull_limit(shape: float) -> Notice | None:
    if shape <= 20:
        return None
    return Notice(
        f"The Weibull shape {shape:.0f} is near its limiting case, a Gumbel distribution of "
        "minima. Its lower bound has no meaning.",
        code="limiting_shape",
        shape=round(shape),
    )


def _gev_ends_abruptly(shape: float) -> bool:
    return shape <= -0.5


def _logistic_ends_abruptly(shape: float) -> bool:
    return abs(shape) >= 0.5


def _pearson_ends_abruptly(skew: float) -> bool:
    return skew**2 >= 2


def _weibull_ends_abruptly(shape: float) -> bool:
    return shape <= 2


GEV = Distribution(
    name="gev",
    quantile=standard.gev_quantile,
    cdf=standard.gev_cdf,
    log_density=standard.gev_log_density,
    shapes={"shape": (-1, 1)},
    moments=moments.gev_moments,
    lmoments=moments.gev_lmoments,
    span=(-5, _BELOW_ONE),
    regular=(-1, 5),
    mirrored=True,
    remark=_heavy_tail,
    convention=_TAIL_SHAPE,
    ends_abruptly=_gev_ends_abruptly,
)
GPD = replace(
    GEV,
    name="gpd",
    quantile=standard.gpd_quantile,
    cdf=standard.gpd_cdf,
    log_density=standard.gpd_log_density,
    moments=moments.gpd_moments,
    lmoments=moments.gpd_lmoments,
    span=(-20, _BELOW_ONE),
    origin="edge",
)
GENLOGISTIC = Distribution(
    name="genlogistic",
    quantile=standard.logistic_quantile,
    cdf=standard.logistic_cdf,
    log_density=standard.logistic_log_density,
    shapes={"shape": (-1, 1)},
    moments=moments.logistic_moments,
    lmoments=moments.logistic_lmoments,
    span=(-_BELOW_ONE, _BELOW_ONE),
    regular=(-1, 1),
    remark=_heavy_tail,
    convention=_TAIL_SHAPE,
    ends_abruptly=_logistic_ends_abruptly,
)
LOGNORMAL3 = Distribution(
    name="lognormal3",
    quantile=standard.normal_quantile,
    cdf=standard.normal_cdf,
    log_density=standard.normal_log_density,
    shapes={"shape": (-2, 2)},
    moments=moments.lognormal_moments,
    lmoments=moments.lognormal_lmoments,
    span=(-5, 5),
    regular=(-5, 5),
    convention=_TAIL_SHAPE,
)
PEARSON3 = Distribution(
    name="pearson3",
    quantile=standard.pearson_quantile,
    cdf=standard.pearson_cdf,
    log_density=standard.pearson_log_density,
    shapes={"shape": (-2, 2)},
    moments=moments.pearson_moments,
    lmoments=moments.pearson_lmoments,
    span=(-40, 40),
    regular=(-2, 2),
    convention="location, scale and shape are mean, deviation and skew",
    ends_abruptly=_pearson_ends_abruptly,
)
WEIBULL3 = Distribution(
    name="weibull3",
    quantile=standard.weibull_quantile,
    cdf=standard.weibull_cdf,
    log_density=standard.weibull_log_density,
    shapes={"shape": (1, 20)},
    moments=moments.weibull_moments,
    lmoments=moments.weibull_lmoments,
    span=(0.1, 1000),
    regular=(1, 1000),
    origin="bound",
    remark=_weibull_limit,
    convention="location is the lower bound, and shape the exponent",
    ends_abruptly=_weibull_ends_abruptly,
)
GAMMA = Distribution(
    name="gamma",
    quantile=standard.gamma_quantile,
    cdf=standard.gamma_cdf,
    log_density=standard.gamma_log_density,
    shapes={"shape": (0.2, 200)},
    moments=moments.gamma_moments,
    lmoments=moments.gamma_lmoments,
    span=(1e-3, 1e8),
    regular=(0, math.inf),
    origin="zero",
)
CAUCHY = Distribution(
    name="cauchy",
    quantile=standard.cauchy_quantile,
    cdf=standard.cauchy_cdf,
    log_density=standard.cauchy_log_density,
)
WAKEBY = Distribution(
    name="wakeby",
    quantile=wakeby.quantile,
    cdf=wakeby.cdf,
    log_density=wakeby.log_density,
    shapes={"share": (0, 2), "beta": (0, 50), "delta": (-1, 1)},
    from_lmoments=wakeby.from_lmoments,
    regular=None,
    origin="bound",
    remark=wakeby.remark,
    convention="scale is Hosking's α + γ, and share is γ / scale",
)
GUMBEL = replace(
    GEV,
    name="gumbel",
    shapes={},
    moments=moments.constant(np.euler_gamma, math.pi / 6**0.5, 12 * 6**0.5 * _APERY / math.pi**3),
    lmoments=moments.constant(np.euler_gamma, math.log(2), math.log2(9 / 8)),
    remark=None,
    convention="",
    frequency_factor=True,
)
EXPONENTIAL = replace(
    GPD,
    name="exponential",
    shapes={},
    moments=moments.constant(1, 1, 2),
    lmoments=moments.constant(1, 1 / 2, 1 / 3),
    remark=None,
    convention="",
)
NORMAL = replace(
    LOGNORMAL3,
    name="normal",
    shapes={},
    moments=moments.constant(0, 1, 0),
    lmoments=moments.constant(0, math.pi**-0.5, 0),
    convention="",
)


@hookimpl
def calib_distributions() -> dict[str, Distribution]:
    found = [
        *(GEV, GUMBEL, GPD, EXPONENTIAL, GENLOGISTIC, PEARSON3, GAMMA, WEIBULL3),
        *(NORMAL, LOGNORMAL3, WAKEBY, CAUCHY),
        replace(NORMAL, name="lognormal", logarithmic=True),
        replace(PEARSON3, name="logpearson3", logarithmic=True),
        replace(GUMBEL, name="loggumbel", logarithmic=True, mirrored=False),
    ]
    return {each.name: each for each in found}
