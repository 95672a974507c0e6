import decimal
import itertools
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from calib import frequency, plots
from calib.frequency import Copula, FitError, compare_copulas, fit_copula

FAMILIES = ("clayton", "gumbel", "frank")
CASES = [*itertools.product(FAMILIES, (0.1, 0.5, 0.9)), ("frank", -0.6)]
EXTREMES = [
    *(("clayton", theta) for theta in (1e-12, 0.7, 300)),
    *(("gumbel", theta) for theta in (1 + 1e-12, 1.7, 300)),
    *(("frank", theta) for theta in (-300, -2, -1e-12, 1e-12, 4, 300)),
]


def textbook(family, theta, u, v):
    if family == "clayton":
        return (u**-theta + v**-theta - 1) ** (-1 / theta)
    if family == "gumbel":
        return (-(((-u.ln()) ** theta + (-v.ln()) ** theta) ** (1 / theta))).exp()
    product = ((-theta * u).exp() - 1) * ((-theta * v).exp() - 1)
    return -(1 + product / ((-theta).exp() - 1)).ln() / theta


def floods(family="gumbel", tau=0.6, count=80, seed=1):
    """Synthetic peaks and volumes."""
    u, v = Copula.from_tau(family, tau).simulate(count, seed=seed).to_numpy().T
    return stats.genextreme.ppf(u, -0.1, 300, 70), stats.genextreme.ppf(v, -0.05, 40, 9)


@pytest.mark.parametrize(("family", "theta"), EXTREMES)
@pytest.mark.parametrize(
    ("u", "v"), [(0.3, 0.31), (1e-6, 1.01e-6), (0.99999, 0.999989), (0.52, 0.49), (0.9, 0.8)]
)
def test_formulas_agree_with_the_textbook_in_250_digits(family, theta, u, v):
    with decimal.localcontext(prec=250):
        t, a, b, h = Decimal(theta), Decimal(u), Decimal(v), Decimal("1e-40")
        c, right, up, far = (
            textbook(family, t, a + i * h, b + j * h) for i, j in ((0, 0), (1, 0), (0, 1), (1, 1))
        )
        slope, density, both = (up - c) / h, (far - up - right + c) / h**2, 1 - a - b + c
        periods = {"and": both, "or": 1 - c, "given": 1 - slope, "given_above": both / (1 - b)}
    copula = Copula(family, theta)
    found = copula.cdf(u, v), copula.conditional(u, v), copula.pdf(u, v)
    assert found == pytest.approx([float(c), float(slope), float(density)], rel=1e-8, abs=1e-150)
    for kind, chance in periods.items():
        assert 1 / copula.return_period(u, v, kind) == pytest.approx(float(chance), 1e-8, 1e-150)


@pytest.mark.parametrize("family", FAMILIES)
def test_independence_and_the_edges(family):
    free, strong = Copula.from_tau(family, 0), Copula.from_tau(family, 0.99999)
    assert free.return_period(0.99, 0.9, "and") == pytest.approx(1000)
    assert free.pdf(0.2, 0.7) == pytest.approx(1)
    assert strong.return_period(0.99, 0.9, "and") == pytest.approx(100)
    assert strong.return_period(0.99, 0.9, "or") == pytest.approx(10)
    for copula in (free, strong):
        assert copula.cdf([0, 1, 0.4, 1], [0.3, 0.3, 1, 1]) == pytest.approx([0, 0.3, 0.4, 1])
        assert copula.return_period(1, 0.5, "and") == np.inf
        assert copula.return_period(0, 0.5, "and") == pytest.approx(2)
        assert copula.conditional([0, 1], 0.5).tolist() == [0, 1]


@pytest.mark.parametrize("theta", [-40, 0.01, 0.19, 0.21, 5, 200])
def test_franks_tau_is_debyes_integral(theta):
    area = integrate.quad(lambda t: t / np.expm1(t) - 1, 0, theta, epsabs=0, epsrel=1e-12)[0]
    tau = 1 + 4 * area / theta**2
    assert Copula("frank", theta).tau == pytest.approx(tau, rel=1e-8)
    assert Copula.from_tau("frank", tau).theta == pytest.approx(theta, rel=1e-7)


@pytest.mark.parametrize(("family", "tau"), [*CASES, *itertools.product(FAMILIES, (1e-9, 0.9999))])
def test_simulation_inverts_the_conditional(family, tau):
    copula = Copula.from_tau(family, tau)
    pairs = copula.simulate(5000, seed=3)
    uniform = np.random.default_rng(3).random((2, 5000))[0]
    assert copula.conditional(pairs["u"], pairs["v"]) == pytest.approx(uniform, abs=1e-7)
    assert stats.kendalltau(pairs["u"], pairs["v"]).statistic == pytest.approx(tau, abs=0.03)


@pytest.mark.parametrize(("family", "tau"), CASES)
def test_return_periods_match_simulated_frequencies(family, tau):
    copula = Copula.from_tau(family, tau)
    u, v = copula.simulate(200_000).to_numpy().T
    first, second = u > 0.9, v > 0.8
    events = {
        "and": first & second,
        "or": first | second,
        "given": first[abs(v - 0.8) < 0.005],
        "given_above": first[second],
    }
    for kind, happened in events.items():
        chance = 1 / copula.return_period(0.9, 0.8, kind)
        assert stats.binomtest(int(happened.sum()), len(happened), chance).pvalue > 1e-3


@pytest.mark.parametrize("method", ["tau", "mle"])
@pytest.mark.parametrize(("family", "tau"), [*CASES, *itertools.product(FAMILIES, [0.98])])
def test_fits_recover_their_parameter(family, tau, method):
    found = fit_copula(*floods(family, tau, 20_000), family, method).copula
    assert found.theta == pytest.approx(Copula.from_tau(family, tau).theta, rel=0.04, abs=0.12)
    assert found.tau == pytest.approx(tau, abs=0.015)


def test_claytons_fit_to_a_gamma_frailty():
    rng = np.random.default_rng(0)
    x, y = -rng.exponential(size=(2, 5000)) / rng.gamma(1 / 3, size=5000)
    assert fit_copula(x, y, "clayton").copula.theta == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_comparison_finds_the_family(family):
    table = compare_copulas(*floods(family, count=300), refits=40)
    assert table.index[0] == table["rmse"].idxmin() == family
    assert table["p_value"].iloc[0] > 0.05 > table["p_value"].iloc[-1]


@pytest.mark.usefixtures("_quiet")
def test_ties_do_not_make_the_test_reject():
    def p_value(seed):
        x, y = floods(count=60, seed=seed)
        joint = fit_copula(x // 50, y // 6, method="tau")
        return joint.goodness_of_fit(refits=39, seed=seed + 100)["p_value"]

    found = np.array([p_value(seed) for seed in range(40)])
    assert (found <= 0.05).sum() <= 5
    assert 0.35 < found.mean() < 0.7


@pytest.mark.parametrize("method", ["tau", "mle"])
def test_rounded_values_give_one_fit_in_any_order(method):
    x, y = floods(count=3000)
    x, y, order = x // 10, y // 1, np.random.default_rng(0).permutation(3000)
    found = fit_copula(x, y, method=method).copula
    assert found.tau == pytest.approx(0.6, abs=0.035)
    assert fit_copula(x[order], y[order], method=method).copula.theta == pytest.approx(found.theta)
    with pytest.warns(calib.CalibWarning, match="x has many ties"):
        fit_copula(x // 10, y)


@pytest.mark.parametrize("kind", ["and", "or"])
@pytest.mark.parametrize(("family", "tau"), [*CASES, ("gumbel", 0.999), ("clayton", 0)])
def test_isolines_have_their_return_period(family, tau, kind):
    copula = Copula.from_tau(family, tau)
    for period in (1.1, 100, 1e4):
        line = copula.isoline(period, kind)
        assert copula.return_period(line["u"], line["v"], kind) == pytest.approx(period, rel=1e-6)
        assert (np.diff(line["u"]) > -1e-12).all()


def test_a_fit_works_in_the_units_of_its_margins():
    x, y = floods()
    margins = frequency.fit(x, "gumbel"), frequency.fit(y, "gev")
    joint = fit_copula(x, y, margins=margins)
    design = [margin.return_level(100) for margin in margins]
    diagonal = 0.99 ** (2 ** (1 / joint.copula.theta))
    assert joint.cdf(*design) == pytest.approx(diagonal)
    assert joint.return_period(*design, "and") == pytest.approx(1 / (diagonal - 0.98))
    assert joint.conditional(*design) == pytest.approx(
        1 - 1 / joint.return_period(*design, "given")
    )
    line, pairs = joint.isoline(20, "or"), joint.simulate(50_000)
    assert joint.return_period(line["x"], line["y"], "or") == pytest.approx(20)
    likeliest = line.loc[line["density"].idxmax()]
    beyond = (pairs["x"] > likeliest["x"]) | (pairs["y"] > likeliest["y"])
    assert beyond.mean() == pytest.approx(0.05, abs=0.003)


def test_events_count_by_their_rate():
    x, y = floods(count=120)
    yearly = fit_copula(x, y, margins=[frequency.fit(each) for each in (x, y)])
    events = fit_copula(x, y, margins=[frequency.fit(each, years=40) for each in (x, y)])
    expected = yearly.return_period(500, 60, "and") / 3
    assert events.return_period(500, 60, "and") == pytest.approx(expected)
    assert events.return_period(500, 60, "given") == yearly.return_period(500, 60, "given")
    with pytest.raises(calib.InputError, match="same events"):
        fit_copula(x, y, margins=[yearly.margins[0], events.margins[1]])


def test_series_are_paired_by_year():
    x, y = (pd.Series(each, range(1941, 2021)) for each in floods())
    with pytest.warns(calib.CalibWarning, match="10 values have no partner"):
        joint = fit_copula(x, y.iloc[10:].iloc[::-1])
    assert joint.copula == fit_copula(x.iloc[10:], y.iloc[10:]).copula


def test_a_dependence_that_a_family_cannot_express():
    x, y = floods("frank", -0.5)
    for family, method in itertools.product(("clayton", "gumbel"), ("tau", "mle")):
        with pytest.raises(FitError, match=r"tau is -0\.\d+.*only positive.*'frank'"):
            fit_copula(x, y, family, method)
    table = compare_copulas(x, y, refits=20)
    assert table["status"].to_dict() == {"frank": "ok", "clayton": "failed", "gumbel": "failed"}
    with pytest.raises(FitError, match="one variable fixes the other"):
        fit_copula(x, x**2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, y: fit_copula(x, y[1:]), "equally long"),
        (lambda x, y: fit_copula(x[:5], y[:5]), "Too few pairs"),
        (lambda x, y: fit_copula(x, y * 0), "y is constant"),
        (lambda x, y: fit_copula(x * np.nan, y), "x has NaN"),
        (lambda x, y: fit_copula(x, y, "gumble"), "Did you mean 'gumbel'"),
        (lambda x, y: compare_copulas(x, y, "lmom"), "Unknown method"),
        (lambda x, y: fit_copula(x, y, margins="gev"), "two results"),
        (lambda x, y: fit_copula(x, y).return_period(1, 1, "both"), "Unknown kind"),
        (lambda x, y: fit_copula(x, y).conditional(300, -1e6), "cannot occur"),
        (lambda x, y: fit_copula(x, y).isoline(1, "or"), "above 1 year"),
        (lambda x, y: fit_copula(x, y).cdf(x, y[1:]), "equally many"),
        (lambda x, y: Copula("gumbel", 2).cdf(x, y), "probabilities"),
        (lambda x, y: Copula("gumbel", 0.5), "from 1 to"),
        (lambda x, y: plots.joint_return_periods(x), "what fit_copula returns"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(calib.InputError, match=message):
        call(*floods())


def test_the_plot_draws_the_isolines():
    joint = fit_copula(*floods())
    figure = plots.joint_return_periods(joint, [50], labels=("$peak$", "volume"))
    for axes, kind in zip(figure.axes, ("and", "or"), strict=True):
        assert joint.return_period(*axes.lines[-1].get_data(), kind) == pytest.approx(50)
