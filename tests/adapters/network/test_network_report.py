"""The drawing of a network, and its long-term results in reports."""

import html
import itertools
import re

import numpy as np
import pandas as pd
import pytest

import calib
from calib.adapters import Network, Outfall, Overflow, Subcatchment, Tank, Throttle, Weir
from calib.plots._calibration.network import network_in_parts
from calib.plots._calibration.network_layout import Link, lay_out
from calib.report import write_long_term

ODD = ["<script>alert(1)</script>", r"$\frac{$", "_hidden", "two\nlines", "W" * 80, "RÜB Süd " * 9]


def chain(rain, names=("mill",), limit=0.2):
    elements = [Subcatchment("town", to=names[0], area_ha=10), Outfall("plant")]
    pairs = itertools.pairwise([*names, "plant"])
    return Network(rain, [*elements, *(Overflow(a, to=b, limit=limit) for a, b in pairs)])


def text_of(path):
    page = re.sub(r"<[^>]*>", " ", path.read_text(encoding="utf-8"))
    return " ".join(html.unescape(page).split())


def row_of(table, name):
    return "{} {count:.0f} {duration_h:.1f} {volume_m3:.0f}".format(name, **table.loc[name].sum())


@pytest.mark.parametrize("seed", range(20))
def test_water_runs_down_and_never_through_another_element(seed):
    rng = np.random.default_rng(seed)
    names = [str(number) for number in range(rng.integers(3, 60))]
    links = [
        Link(name, rng.choice(names[place + 1 : place + 12]).item(), is_spill)
        for place, name in enumerate(names[:-1])
        for is_spill in [False, True][: 1 + (rng.random() < 0.3)]
    ]
    layout = lay_out(rng.permutation(names).tolist(), links)
    assert sorted(row for _, row in layout.places.values()) == list(range(len(names)))
    passed = dict.fromkeys(layout.places.values(), "an element")
    for link in links:
        first, last = layout.places[link.source][1], layout.places[link.target][1]
        assert first < last
        for row in range(first + 1, last):
            assert passed.setdefault((layout.lanes[link], row), link[1:]) == link[1:]


@pytest.mark.parametrize("names", [["mill"], [*ODD, *"abcd"], [f"weir {n}" for n in range(70)]])
def test_all_text_is_inside_the_drawing_and_apart(sewer, names):
    notes = dict.fromkeys(names, "123.4 spills and 1234567 m³ a year")
    figures = network_in_parts(chain(sewer.rain, names).settings["elements"], notes)
    assert sum(len(figure.axes[0].texts) for figure in figures) == 2 * len(names) + 2
    for figure in figures:
        figure.draw_without_rendering()
        boxes = [each.get_window_extent() for each in [*figure.axes[0].texts, *figure.legends]]
        assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_names_stay_text(sewer, tmp_path):
    path = write_long_term(chain(sewer.rain, ODD), tmp_path / "r.html")
    assert "<script" not in path.read_text(encoding="utf-8")
    assert ODD[0] in text_of(path)


def test_a_network_that_cannot_spill_and_one_that_does_not(sewer, tmp_path):
    plain = Network(sewer.rain, [Subcatchment("a", to="b", area_ha=1), Outfall("b")])
    assert "no overflow and no weir" in text_of(write_long_term(plain, tmp_path / "r.html"))
    assert "Nothing spills" in text_of(
        write_long_term(chain(sewer.rain, limit=99), tmp_path / "r.html")
    )
    problem = calib.Problem(plain, plain.simulate(), parameters={"subcatchment.lag_time": (5, 40)})
    calib.calibrate(problem, "lhs", budget=3, store=tmp_path / "run")
    assert "no overflow and no" in text_of(calib.load(tmp_path / "run").report(tmp_path / "r.html"))


def test_gaps_and_a_tank_past_its_curve_are_reported(tmp_path):
    rain = pd.Series(0.0, pd.date_range("2020", "2022-12-31", freq="h", tz="Europe/Zurich"))
    rain.iloc[::900], rain.loc["2021"] = 30, np.nan
    outlets = {"throttles": [Throttle(0.01)], "weirs": [Weir(level=0.99, width=1)]}
    tank = Tank("basin", to="b", levels=[0, 1], volumes=[0, 100], **outlets)
    with pytest.warns(calib.CalibWarning):
        model = Network(rain, [Subcatchment("a", to="basin", area_ha=9), tank, Outfall("b")])
    with pytest.warns(calib.CalibWarning):
        text = text_of(write_long_term(model, tmp_path / "r.html"))
    assert "past the end of the curve" in text
    assert "2021 – – – 0 % not in the mean" in text


def test_a_stored_run_reports_its_best_without_the_model(sewer, tmp_path):
    model = chain(sewer.rain)
    problem = calib.Problem(
        model,
        model.simulate({"overflow.limit": 0.1}),
        parameters={"overflow.limit": (0.05, 0.15), "subcatchment.lag_time": (5, 50)},
        events=sewer.events[:3],
    )
    result = calib.calibrate(problem, "lhs", budget=12, seed=1, store=tmp_path / "run")
    stored, page = calib.load(tmp_path / "run"), tmp_path / "r.html"
    assert row_of(model.long_term(result).overflows, "mill") in text_of(stored.report(page))
    assert len(calib.plots.network(stored).axes[0].texts) == 3
    # The store's figures are not those of another run, which needs the model.
    kept = stored._archive.long_term
    stored._archive.long_term = kept._replace(run=kept.run + 1)
    assert re.search(
        r"Long-term results Not shown\. .* holds no model", text_of(stored.report(page))
    )


def test_other_models_are_refused(sewer, tmp_path):
    with pytest.raises(calib.InputError, match="Network"):
        write_long_term(sewer.model, tmp_path / "r.html")
    with pytest.raises(calib.InputError, match="Network"):
        calib.plots.network(sewer.model)
