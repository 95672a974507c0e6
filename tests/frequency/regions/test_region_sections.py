import numpy as np
import pandas as pd
import pytest

import calib
from calib import frequency, plots
from calib.frequency import LongitudinalSection

POINTS = pd.DataFrame(
    {"km": [10, 20, 20, 40, 60, 80], "area": [100, 150, 250, 400, 410, 420]},
    ["top", "above", "below", "middle", "bridge", "bottom"],
)


@pytest.fixture
def gauges(peaks):
    factors = {"top": 1, "middle": 4**0.7, "bottom": 2.2}
    return {name: frequency.fit(peaks * factor, method="lmom") for name, factor in factors.items()}


@pytest.mark.parametrize("along", ["area", "km", {"middle": "km"}])
def test_it_passes_through_the_gauges_with_their_intervals(gauges, along):
    section = LongitudinalSection(gauges, POINTS[::-1], along=along, step_exponent=0.5)
    for name, fit in gauges.items():
        assert section.levels()["T100"][name] == pytest.approx(fit.return_level(100))
        expected = fit.table([10, 100], refits=50)
        pd.testing.assert_frame_equal(section.curve(name).table([10, 100], refits=50), expected)
        near = section.curve(POINTS.loc[name]).return_level(100)
        assert near == pytest.approx(fit.return_level(100))


@pytest.mark.parametrize("points", [POINTS, POINTS[["area"]], POINTS.assign(km=90 - POINTS["km"])])
def test_a_power_law_in_area_steps_at_the_tributary(gauges, points):
    section, top = LongitudinalSection(gauges, points), gauges["top"]
    expected = top.return_level(100) * np.array([1, 1.5, 2.5, 4]) ** 0.7
    assert section.levels()["T100"].iloc[:4].tolist() == pytest.approx(expected)
    limits = section.curve({"area": 300}).interval(100, refits=50)
    assert limits == pytest.approx(np.array(top.interval(100, refits=50)) * 3**0.7)


def test_a_power_law_in_km_has_its_steps(gauges):
    section = LongitudinalSection(gauges, POINTS, along="km", step_exponent=0.5)
    levels, step = section.levels()["T100"], (250 / 150) ** 0.5
    assert levels["below"] / levels["above"] == pytest.approx(step)
    assert levels["above"] / levels["top"] == pytest.approx((4**0.7 / step) ** 0.5)
    assert levels["bridge"] / levels["middle"] == pytest.approx(1.5 ** np.log2(2.2 / 4**0.7))
    found = section.curve({"km": 30}).return_level(100)
    assert found == pytest.approx(levels["below"] * (4**0.7 / step) ** (np.log(1.5) / np.log(4)))
    with pytest.raises(calib.InputError, match="tributary joins at km 20"):
        section.curve({"km": 20})


def test_leave_one_out_is_the_section_without_the_gauge(gauges):
    section = LongitudinalSection(gauges, POINTS)
    outer = LongitudinalSection({name: gauges[name] for name in ("top", "bottom")}, POINTS)
    error = np.log(outer.levels()["T100"] / section.levels()["T100"])["middle"]
    assert section.leave_one_out()["error"].to_dict() == pytest.approx({"middle": error})
    facts = section.curve("bridge").facts
    assert (facts["sites"], facts["station_years"]) == (2, 120)
    assert facts["leave_one_out_error"] == pytest.approx(abs(error))
    assert np.isnan(outer.curve("bridge").facts["leave_one_out_error"])


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (POINTS, {"along": "km"}, "step_exponent"),
        (POINTS, {"along": "length"}, "Unknown coordinate"),
        (POINTS, {"along": {"bottom": "km"}}, "upper gauge"),
        (POINTS.assign(km=90 - POINTS["km"]), {"along": "km"}, "from the source"),
        (POINTS.replace(410, 120), {}, "does not grow steadily"),
        (POINTS.replace([410, 420], 400), {}, "the same area"),
        (POINTS.replace(100, 0), {}, "above 0"),
        (POINTS.replace(150, np.nan), {}, "NaN"),
        (POINTS.drop("top"), {}, "Unknown point 'top'"),
        (pd.concat([POINTS, POINTS[-1:].set_axis(["sea"]) * 2]), {}, "'sea' lies outside"),
    ],
)
def test_bad_points(gauges, points, options, message):
    with pytest.raises(calib.InputError, match=message):
        LongitudinalSection(gauges, points, **options)


def test_bad_gauges_and_sites(gauges, peaks):
    with pytest.raises(calib.InputError, match="Too few sites"):
        LongitudinalSection({"top": gauges["top"]}, POINTS)
    with pytest.raises(calib.InputError, match="'top' needs a fit"):
        LongitudinalSection(gauges | {"top": peaks}, POINTS)
    with pytest.raises(calib.InputError, match="area is 50, not 100 to 420"):
        LongitudinalSection(gauges, POINTS).curve({"area": 50})


def test_plots_show_the_section(gauges):
    section = LongitudinalSection(gauges, POINTS)
    line = plots.longitudinal_section(section, [100]).axes[0].lines[0]
    assert line.get_xydata() == pytest.approx(section.levels()[["km", "T100"]].to_numpy())
    lines = plots.site_curve(section.curve("above"), refits=20).axes[0].lines
    assert [line.get_label() for line in lines[:3]] == ["top", "middle", "longitudinal section"]
