import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from calib import frequency, plots
from calib.frequency import Pooling, Region
from calib.frequency._regions.kappa import Kappa

R_NAMES = {"glo": "genlogistic", "gev": "gev", "gno": "lognormal3", "pe3": "pearson3", "gpa": "gpd"}
GROWTH = stats.genextreme(-0.1, 1, 0.3)
SITE = {"area": 200, "rain": 1000, "east": 50, "north": 50}
POOLINGS = [
    None,
    Pooling(["east", "north"], station_years=300),
    Pooling(["east", "area"], "ward", groups=3, log="area"),
    Pooling(["east", "north"], "kmeans", groups=3),
]
quiet = pytest.mark.usefixtures("_quiet")


def synthetic(count=24, seed=0, years=(30, 60), scatter=0.15):
    """Records with one growth curve, and an index of 2·area^0.7 · rain/1000."""
    rng = np.random.default_rng(seed)
    ranges = {"area": (20, 2000), "rain": (700, 1500), "east": (1, 100), "north": (1, 100)}
    table = pd.DataFrame(
        {name: np.exp(rng.uniform(*np.log(ends), count)) for name, ends in ranges.items()},
        [f"g{place}" for place in range(count)],
    )
    index = table["area"] ** 0.7 * table["rain"] / 500 * rng.lognormal(0, scatter, count)
    sizes = rng.integers(*years, count)
    records = zip(index.items(), sizes, strict=True)
    return {name: size * GROWTH.ppf(rng.random(n)) for (name, size), n in records}, table


@pytest.fixture(scope="module")
def region():
    return Region(*synthetic())


@pytest.fixture(scope="module")
def published(data):
    def read(name):
        return Region.from_lmoments(pd.read_csv(data / "extremes" / f"{name}.csv", index_col=0))

    return read


def test_the_cascades_measures_match_r(published, reference):
    region, known = published("cascades"), reference["regional"]["cascades"]
    table, noise = region.discordancy(), known["sd_over_40_runs_nsim500"]
    assert table["D"].tolist() == pytest.approx(list(known["D"].values()), rel=1e-9)
    assert (table["critical"] == known["Dcrit"][0]).all()
    average = list(region.lmoments.values())
    assert average == pytest.approx(list(known["regional_lmoments"].values())[1:])
    kappa = vars(Kappa.with_ratios(*average[:3]))
    assert list(kappa.values()) == pytest.approx(list(known["kappa"].values()), abs=1e-5)
    limit = 3 * np.sqrt(500 / 5000 + 500 / 20_000)  # three standard errors of the difference
    found = region.heterogeneity(simulations=5000)
    assert found["V"].tolist() == pytest.approx(known["V_observed"])
    assert (abs(found["H"] - known["H_nsim20000"]) < limit * np.array(noise["H"])).all()
    fits = region.goodness_of_fit(simulations=5000)
    for name, z in known["Z_nsim20000"].items():
        assert fits["Z"][R_NAMES[name]] == pytest.approx(z, abs=limit * noise["Z"][name])
    assert fits.index[fits["accepted"]].tolist() == ["lognormal3", "pearson3"]


@quiet
@pytest.mark.parametrize("name", ["gno", "pe3", "gev", "glo", "wak"])
def test_the_cascades_growth_curves_match_r(published, reference, name):
    known = reference["regional"]["cascades"]
    curve = published("cascades").index_flood(R_NAMES.get(name, "wakeby")).curve(350304)
    periods, expected = 1 / (1 - np.array(known["F"])), known["growth"][name]["curve"]
    assert curve.growth(periods) == pytest.approx(expected, rel=1e-5)
    assert curve.return_level(100) == pytest.approx(19.685 * expected[4], rel=1e-5)


def test_appalachia_matches_r(published, reference):
    region, known = published("appalachia"), reference["regional"]["appalachia"]
    assert region.discordancy()["D"].tolist() == pytest.approx(known["D"], rel=1e-9)
    assert list(region.lmoments.values()) == pytest.approx(
        [*known["regional_lmoments"].values()][1:]
    )
    found = region.heterogeneity(simulations=2000)["H"]
    assert found.tolist() == pytest.approx(known["H_nsim2000"], abs=0.15)


@pytest.mark.parametrize(
    ("t3", "t4"),
    [
        (0.169925, 0.150375),
        (1 / 3, 1 / 6),
        (0, 0),
        (0, 1 / 6),
        (0.5, 0.3),
        (-0.2, 0.1),
        (0.3, 0.05),
    ],
)
def test_kappa_has_the_ratios_asked_for(t3, t4):
    quantile = Kappa.with_ratios(0.3, t3, t4).quantile
    below = 1 / (1 + np.exp(-np.linspace(-35, 35, 2001)))
    weighted = quantile(below) * below * (1 - below)
    terms = weighted * np.polynomial.legendre.legvander(2 * below - 1, 3).T
    found = integrate.trapezoid(terms, dx=0.035)
    assert found == pytest.approx([1, 0.3, 0.3 * t3, 0.3 * t4], abs=2e-5)


@pytest.mark.parametrize(("count", "critical"), [(5, 1.333), (8, 2.140), (14, 2.971), (15, 3)])
def test_critical_discordancy_is_the_tabled_one(region, count, critical):
    table = region.select(region.sites.index[:count]).discordancy()
    assert table["critical"].iloc[0] == pytest.approx(critical, abs=1e-3)


@quiet
def test_records_and_their_lmoments_are_the_same_region(region):
    records, attributes = synthetic()
    wide = pd.DataFrame({name: pd.Series(values) for name, values in records.items()})
    expected = region.index_flood(on="area").curve(SITE).table(refits=50)
    for other in (
        Region(wide, attributes[::-1]),
        Region.from_lmoments(region.sites.join(attributes)),
    ):
        found = other.index_flood(on="area").curve(SITE).table(refits=50)
        pd.testing.assert_frame_equal(found, expected)


@quiet
@pytest.mark.parametrize(
    "method",
    [
        lambda region: region.index_flood(on=["area", "rain"]),
        lambda region: region.index_flood(on=["area", "rain"], index="median"),
        lambda region: region.regression(on=["area", "rain"]),
        lambda region: region.regression(on=["area", "rain"], of="parameters"),
        lambda region: region.area_scaling(),
    ],
)
def test_each_method_recovers_a_known_region(method):
    records, attributes = synthetic(60, years=(150, 160), scatter=0.02)
    # Area scaling knows nothing of rain, so the site gets the rain that is usual for its area.
    usual = np.polyfit(np.log(attributes["area"]), np.log(attributes["rain"]), 1)
    rain = np.exp(np.polyval(usual, np.log(200)))
    curve = method(Region(records, attributes)).curve({"area": 200, "rain": rain})
    truth = 200**0.7 * rain / 500 * GROWTH.ppf([0.5, 0.99])
    assert curve.return_level([2, 100]) == pytest.approx(truth, rel=0.05)
    table = curve.table([2, 100], refits=100)
    assert table.columns.tolist() == ["level", "low", "high", "failed_refits"]
    assert ((table["low"] < truth) & (truth < table["high"])).all()
    assert curve.interval(100, refits=100) == pytest.approx(
        table.loc[100, ["low", "high"]].tolist()
    )
    assert curve.facts["sites"] == 60


@quiet
def test_the_median_index_is_the_two_year_flood(region):
    curve = region.index_flood(index="median").curve("g3")
    assert curve.return_level(2) == pytest.approx(np.median(synthetic()[0]["g3"]))


@quiet
@pytest.mark.parametrize("index", ["mean", "median"])
def test_the_index_floods_interval_keeps_about_its_level(index):
    hits = 0
    for seed in range(60):
        records, table = synthetic(6, seed, (25, 26), scatter=0)
        truth = table["area"]["g0"] ** 0.7 * table["rain"]["g0"] / 500 * GROWTH.ppf(0.98)
        curve = Region(records).index_flood(index=index).curve("g0")
        low, high = curve.interval(50, level=0.7, refits=100)
        hits += low < truth < high
    assert 35 <= hits <= 53


def test_area_scaling_is_least_squares_on_the_sites_own_fits(region):
    records, attributes = synthetic()
    own = frequency.fit_many(records, "gev", "lmom", return_periods=[50])["T50"]
    logs = np.log(attributes["area"])
    line, model = stats.linregress(logs, np.log(own)), region.area_scaling()
    expected = [[line.intercept, line.intercept_stderr], [line.slope, line.stderr]]
    assert model.coefficients(50).to_numpy()[:, :2] == pytest.approx(np.array(expected))
    variance = line.stderr**2 * (25 * logs.var(ddof=0) + (np.log(200) - logs.mean()) ** 2)
    limits = stats.t.interval(0.9, 22, line.intercept + line.slope * np.log(200), variance**0.5)
    assert model.curve({"area": 200}).interval(50, level=0.9) == pytest.approx(np.exp(limits))


@quiet
@pytest.mark.parametrize(
    "method",
    [
        lambda region: region.index_flood(on="area", linear="rain"),
        lambda region: region.index_flood("pearson3", on="area", index="median"),
        lambda region: region.index_flood(
            on="area", pooling=Pooling(["east", "north"], station_years=200, standardize=False)
        ),
        lambda region: region.regression(on=["area", "rain"]),
        lambda region: region.regression(on="area", of="parameters"),
        lambda region: region.regression("gamma", on="area", of="parameters"),
    ],
)
def test_leave_one_out_equals_fitting_without_the_site(region, method):
    table, attributes = method(region).leave_one_out(100), synthetic()[1]
    for name in ("g0", "g7", "g23"):
        others = method(region.select(attributes.index.drop(name)))
        curve = others.curve(attributes.loc[name], extrapolate=True)
        assert table["predicted"][name] == pytest.approx(curve.return_level(100))
    fact = method(region).curve(SITE).facts["leave_one_out_error"]
    assert fact == pytest.approx(np.sqrt(np.mean(np.log(table.predicted / table.at_site) ** 2)))


@quiet
def test_pooling_by_distance_takes_the_nearest_until_it_has_enough(region):
    places, years = synthetic()[1][["east", "north"]], region.sites["n"]
    ranked = (((places - places.loc["g5"]) / places.std()) ** 2).sum(axis=1).sort_values().index
    sites = region.index_flood(pooling=POOLINGS[1]).curve("g5").sites
    assert sites == ranked[: len(sites)].tolist()
    assert years[sites[:-1]].sum() < 300 <= years[sites].sum()


@quiet
@pytest.mark.parametrize("method", ["ward", "kmeans"])
def test_clusters_part_a_heterogeneous_region(method):
    records, attributes = synthetic()
    wild = attributes.index[:12]
    records |= {name: records[name] ** 1.8 for name in wild}
    attributes.loc[wild, "east"] += 500
    region = Region(records, attributes)
    with pytest.warns(calib.CalibWarning, match="24 sites are heterogeneous"):
        region.index_flood().curve("g0")
    model = region.index_flood(on="area", pooling=Pooling("east", method, groups=2))
    assert model.groups[wild].nunique() == 1
    curve = model.curve({"area": 200, "east": 520})
    assert curve.sites == wild.tolist()
    assert curve.facts["H"] < 2
    alone = region.select(wild).index_flood().leave_one_out()
    pooled = region.index_flood(pooling=Pooling("east", method, groups=2)).leave_one_out()
    pd.testing.assert_frame_equal(pooled.loc[wild], alone, check_names=False)


def test_kmeans_leaves_each_site_nearest_to_its_own_centre():
    records, attributes = synthetic(80)
    pooling = Pooling(["east", "north"], "kmeans", groups=5, standardize=False)
    groups = Region(records, attributes).index_flood(pooling=pooling).groups
    points = attributes[["east", "north"]]
    gaps = points.to_numpy()[:, None] - points.groupby(groups).mean().to_numpy()
    assert (np.linalg.norm(gaps, axis=2).argmin(axis=1) + 1).tolist() == groups.tolist()


@pytest.mark.parametrize("method", ["ward", "kmeans"])
def test_sites_on_a_regular_grid_give_the_groups_asked_for(method):
    records, attributes = synthetic()
    region = Region(records, attributes.assign(east=np.arange(24) % 4))
    assert region.index_flood(pooling=Pooling("east", method, groups=3)).groups.nunique() == 3
    with pytest.raises(calib.InputError, match="only 4 groups"):
        region.index_flood(pooling=Pooling("east", method, groups=5))


def test_collinear_attributes():
    records, table = synthetic()
    table["square"] = table["area"] ** 2
    table["length"] = table["area"] ** 0.6 * table["rain"] ** 0.3
    region = Region(records, table)
    with pytest.warns(calib.CalibWarning, match="ln area, ln length are nearly collinear"):
        found = region.regression(on=["area", "length", "east"]).coefficients()
    correlation = np.log(table[["area", "length", "east"]]).corr()
    assert found["inflation"][1:].tolist() == pytest.approx(np.diag(np.linalg.inv(correlation)))
    with pytest.raises(calib.InputError, match="ln area, ln square are collinear"):
        region.index_flood(on=["area", "rain", "square"])


@quiet
def test_a_site_outside_the_range_needs_asking(region):
    for model in (region.area_scaling(), region.index_flood(on="area")):
        with pytest.raises(calib.InputError, match=r"area is 5000, not .* extrapolate=True"):
            model.curve({"area": 5000})
        with pytest.warns(calib.CalibWarning, match="outside the range"):
            far = model.curve({"area": 5000}, extrapolate=True)
        ratio = far.return_level(100) / model.curve({"area": 500}).return_level(100)
        assert ratio == pytest.approx(10 ** model.coefficients()["coefficient"]["ln area"])
    with pytest.raises(calib.InputError, match="east is 900"):
        region.index_flood(on="area", pooling=POOLINGS[1]).curve(SITE | {"east": 900})


def test_an_unseen_combination_of_attributes_draws_a_warning():
    records, table = synthetic()
    table["length"] = table["area"] ** 0.5 * table["rain"] ** 1.5
    model = Region(records, table).regression(on=["area", "length"], of="parameters")
    with pytest.warns(calib.CalibWarning, match="no gauge combines them"):
        model.curve({"area": table["area"].max(), "length": table["length"].min()})


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ([1, 2, 3], "Too few values"),
        ([7] * 30, "constant"),
        ([5, 6, -999, 8, 9, 4], "negative"),
        ([5, 6, np.nan, 8, 9, 4], "NaN"),
        (pd.Series(range(900), pd.date_range("2001", periods=900)), "annual_maxima"),
        (["5,1"] * 30, "real numbers"),
    ],
)
def test_one_bad_site_is_left_out(region, record, cause):
    with pytest.warns(calib.CalibWarning, match=f"'bad': .*{cause}"):
        found = Region({"bad": record, **synthetic()[0]})
    assert list(found.left_out) == ["bad"]
    assert found.lmoments == region.lmoments
    with pytest.raises(calib.InputError, match=f"was left out.*{cause}"):
        found.index_flood().curve("bad")


def test_one_bad_row_of_lmoments_or_attributes_is_left_out(region):
    table = region.sites.join(synthetic()[1])
    table.loc["g1", "t"], table.loc["g2", "area"] = 25, np.nan
    with pytest.warns(calib.CalibWarning, match="'g1': The L-CV"):
        found = Region.from_lmoments(table)
    with pytest.warns(calib.CalibWarning, match="'g2': Its area is missing"):
        assert list(found.area_scaling().left_out) == ["g1", "g2"]


@quiet
def test_a_mistyped_flood_makes_its_site_discordant():
    records = synthetic()[0]
    records["g4"][0] *= 30
    assert Region(records).discordancy()["D"].idxmax() == "g4"
    with pytest.warns(calib.CalibWarning, match="'g4' is discordant"):
        Region(records).index_flood().curve("g4")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.select(["g0", "g1"]), "Too few sites: a region needs 3"),
        (lambda r: Region({}), "Too few sites"),
        (lambda r: r.select(["g0", "g1", "g2"]).discordancy(), "discordancy needs 5"),
        (lambda r: r.select(["g0", "g1", "g2"]).area_scaling(), "ln area needs 4"),
        (lambda r: r.index_flood(pooling=Pooling("east", "ward", groups=9)), "9 groups need 27"),
        (lambda r: Region(r.sites), "from_lmoments"),
        (lambda r: Region([[1, 2, 3]]), "by site"),
        (lambda r: Region(synthetic()[0], synthetic()[1].reset_index()), "names none of the"),
        (lambda r: Region(synthetic()[0]).area_scaling(), "no attributes"),
        (lambda r: Region.from_lmoments(r.sites.drop(columns="t3")), "lacks the column 't3'"),
        (lambda r: Region.from_lmoments(pd.concat([r.sites] * 2)), "'g0' repeats"),
        (lambda r: Region.from_lmoments(r.sites.iloc[:, :5]).index_flood("wakeby"), "column t5"),
        (lambda r: Region.from_lmoments(r.sites.iloc[:, :5]).index_flood(index="median"), "no col"),
        (lambda r: Region.from_lmoments(r.sites.assign(t4=-0.3)).heterogeneity(), "No kappa"),
        (lambda r: r.index_flood("logpearson3"), "cannot be fitted to the L-moments"),
        (lambda r: r.index_flood().curve(SITE), r"on=\['area'\]"),
        (lambda r: r.index_flood().curve("g99"), "Unknown site"),
        (lambda r: r.index_flood(pooling="ward"), "takes a Pooling"),
        (lambda r: r.regression(on="aera"), "Did you mean 'area'"),
        (lambda r: r.regression(), "Name the attributes"),
        (lambda r: r.regression(on="area", of="index"), "index_flood"),
        (lambda r: r.area_scaling().curve({"rain": 900}), "lacks its area"),
        (lambda r: r.area_scaling().curve({"area": 0}), "above 0"),
        (lambda r: r.area_scaling().curve(SITE).interval(9, method="profile"), "prediction"),
        (lambda r: r.area_scaling("normal").curve(SITE).return_level(1.0001), "zero or below"),
        (lambda r: Pooling("east", groups=3), "takes station_years="),
        (lambda r: Pooling("east", "ward"), "groups must be a whole number"),
        (lambda r: plots.site_curve(r), r"curve\(site\)"),
    ],
)
def test_bad_input(region, call, message):
    with pytest.raises(calib.InputError, match=message):
        call(region)


@quiet
def test_plots_show_the_curves(region):
    models = [region.index_flood(on="area", pooling=pooling) for pooling in POOLINGS]
    for model in (*models, region.area_scaling()):
        curve = model.curve("g1")
        lines = plots.site_curve(curve, refits=20).axes[0].lines
        (line,) = (each for each in lines if each.get_label() == curve.facts["method"])
        assert line.get_ydata()[-1] == pytest.approx(curve.return_level(1000))
    dots = plots.leave_one_out(model).axes[0].lines[0]
    assert dots.get_ydata() == pytest.approx(model.leave_one_out()["predicted"].to_numpy())
    dots = plots.region_ratios(region).axes[0].lines[0]
    assert dots.get_ydata() == pytest.approx(region.sites["t"].to_numpy())
