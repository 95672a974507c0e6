"""Each method against a calculation by another road."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib import CalibWarning, InputError, design
from calib._base.notices import warn
from calib.frequency._comparison.estimates import attempt


def steady(intensity):
    table = pd.DataFrame({10: intensity, 100: intensity}, [1, 6000])
    return design.DesignRain(table, unit="mm/h")


def test_rational_method():
    found = design.rational(steady(36), area_km2=2, runoff_coefficient=0.5, concentration_time=30)
    assert found.levels["level"].tolist() == pytest.approx([10, 10])


def test_concentration_time_is_the_fixed_point_of_izzard_in_feet_and_inches(rain):
    channel = design.Channel(length=1800, slope=0.01, strickler=30, hydraulic_radius=1)
    path = design.FlowPath(length=80, slope=0.05, surface="meadow", channels=[channel])
    minutes = 30
    for _ in range(40):
        inches = 0.4 * rain.intensity(minutes, 20) / 25.4
        minutes = 10 + 41 * 0.046 * (80 / 0.3048 / 0.05) ** (1 / 3) / inches ** (2 / 3)
    found = path.concentration_time(rain, 20, runoff_coefficient=0.4)
    assert found == pytest.approx(minutes, rel=3e-3)
    flood = design.rational(rain, area_km2=3.6, runoff_coefficient=0.4, concentration_time=path)
    assert flood.levels.loc[20, "level"] == pytest.approx(0.4 * rain.intensity(found, 20))


def test_a_concentration_time_outside_the_table(rain):
    path = design.FlowPath(length=5, slope=0.05, surface="asphalt")
    with pytest.raises(InputError, match="shorter than every storm duration"):
        design.rational(rain, area_km2=1, runoff_coefficient=0.6, concentration_time=path)


def block(intensity, duration, losses, **options):
    options = {"area_km2": 3.6, "time_to_peak": 60, "shapes": ["block"], **options}
    return design.unit_hydrograph(steady(intensity), losses=losses, durations=[duration], **options)


def test_a_short_burst_gives_the_triangle():
    found = block(600, 1, design.CurveNumber(100))
    assert found.levels.loc[10, "level"] == pytest.approx(0.208 * 3.6 * 10, rel=0.01)
    flow = found.hydrographs(10)["1 min, block"]
    assert flow.idxmax() / pd.Timedelta("1min") == pytest.approx(60.5, abs=0.5)
    assert flow.sum() * flow.index[1].total_seconds() == pytest.approx(36_000, rel=1e-9)


def test_long_rain_reaches_its_equilibrium():
    found = block(20, 600, design.ConstantLoss(4, initial=7), area_reduction=0.9, base_flow=1)
    assert found.worst.loc[10, "peak"] == pytest.approx(18 - 4 + 1)
    assert found.worst.loc[10, "runoff"] == pytest.approx((10 - 7 / 18) * 14)


@pytest.mark.parametrize(("inches", "number", "runoff"), [(5, 80, 2.89), (3, 70, 0.71)])
def test_curve_numbers_give_the_runoff_of_the_scs_table(inches, number, runoff):
    found = block(25.4 * inches, 60, design.CurveNumber(number))
    assert found.worst.loc[10, "runoff"] / 25.4 == pytest.approx(runoff, abs=0.005)


def test_the_worst_storm_is_reported(rain):
    options = {"area_km2": 5, "time_to_peak": 40, "losses": design.CurveNumber(80)}
    found = design.unit_hydrograph(rain, return_periods=[1000], **options)
    peaks = {name: flow.max() for name, flow in found.hydrographs(1000).items()}
    durations = found.storms.index.unique("duration")
    assert {5, 15, 60, 180, 720, 2880} < set(durations)
    assert len(peaks) == len(found.storms) == 3 * len(durations)
    assert found.levels.loc[1000, "level"] == max(peaks.values())
    assert found.facts["Worst storm for HQ1000"] == max(peaks, key=peaks.get)
    with pytest.warns(CalibWarning, match="the longest that was tried, 15 min"):
        design.unit_hydrograph(rain, durations=[5, 15], return_periods=[100], **options)


def test_formulas():
    alpine = design.alpine_formula(area_km2=10)
    assert alpine.levels.loc[20].tolist() == pytest.approx([14.033, 9.823, 21.050], abs=1e-3)
    assert "local" in alpine.notes[0]
    swiss = design.swiss_formula(area_km2=100, coefficient=1).levels["level"]
    assert swiss.to_dict() == pytest.approx({2.3: 47.86, 20: 86.15, 100: 110.08}, abs=0.01)


OWN = {"coefficient": 2, "exponent": 0.5, "return_period": 50, "area_range": (5, 50)}


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        (design.alpine_formula, {"area_km2": 500}, "500 km² is outside"),
        (design.alpine_formula, {"area_km2": 5, "region": "other"}, "outside its region"),
        (design.swiss_formula, {"area_km2": 5, "coefficient": 3}, "coefficient 3 is outside"),
        (design.power_formula, {"area_km2": 4, **OWN}, "5 to 50 km²"),
    ],
)
def test_a_formula_outside_its_range_says_so(formula, options, message):
    with pytest.warns(CalibWarning, match=message):
        assert message in formula(**options).notes[0]


def test_transfer():
    with pytest.warns(CalibWarning, match="16 times the gauge's"):
        found = design.transfer({100: 10}, area_km2=160, gauge_area_km2=10, exponent=0.625)
    assert found.levels.loc[100].tolist() == pytest.approx([10 * 2**2.5, 40, 80])
    fit = calib.frequency.fit(np.random.default_rng(1).gumbel(50, 10, 60), "gumbel", "lmom")
    same = design.transfer(fit, area_km2=9, gauge_area_km2=9, return_periods=[50])
    assert same.levels.loc[50].tolist() == [fit.return_level(50), *fit.interval(50)]


def test_side_by_side_flags_disagreement_and_keeps_reasons():
    def failing():
        warn("Few years.")
        raise InputError("No fit.")

    first, second = design.Estimate("a", {20: 10, 100: 20}), {2: 3, 20: 14, 100: 31}
    both = design.SideBySide([first, design.Estimate("b", second), attempt("c", failing)])
    assert both.ratios.tolist() == pytest.approx([np.nan, 1.4, 1.55], nan_ok=True)
    assert both.table.index[both.table["disagree"]].tolist() == [(100, "a"), (100, "b")]
    assert both.verdict.endswith("1.5 at HQ100.")
    assert repr(both).endswith("c: No estimate. No fit.\nc: Few years.")
    drawn = calib.plots.estimates(both).axes[0]
    assert [list(line.get_ydata()) for line in drawn.lines] == [[10, 20], [3, 14, 31]]
    assert len(drawn.patches) == 1
    with pytest.raises(InputError, match="Two estimates are named 'a'"):
        design.SideBySide([first, first])
    assert design.SideBySide([attempt("c", failing)]).table.empty


def test_the_worst_storm_is_found_between_the_rows_of_a_coarse_table():
    depths = {1000: [34, 69, 97, 153]}
    coarse = design.DesignRain(pd.DataFrame(depths, [10, 60, 240, 1440]), unit="mm")
    catchment = {"area_km2": 4, "time_to_peak": 100, "losses": design.CurveNumber(70)}
    rows, default, fine = (
        design.unit_hydrograph(coarse, durations=each, **catchment).levels["level"].item()
        for each in ([10, 60, 240, 1440], None, np.geomspace(10, 1440, 60))
    )
    assert rows < 0.9 * fine
    assert default == pytest.approx(fine, rel=0.01)
