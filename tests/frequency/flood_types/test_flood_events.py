import numpy as np
import openpyxl
import pandas as pd
import pytest

import calib
from calib import CalibWarning, InputError, plots
from calib.frequency import annual_maxima, flood_events, read_flood_events

DAY = pd.Timedelta(days=1)


def river(**floods):
    """A synthetic flow of 2, with the direct flow of each flood from its day on, as d30=[…]."""
    flow = pd.Series(2.0, pd.date_range("2001-01-01", periods=200))
    for day, direct in floods.items():
        flow.iloc[int(day[1:]) : int(day[1:]) + len(direct)] += direct
    return flow


@pytest.fixture
def flow():
    return river(d30=[10, 20, 15, 10, 5], d100=[30, 10], d150=[0.5, 0.2])


def test_triangles_have_their_dates_and_volumes(flow):
    events = flood_events(flow)
    assert list(events["start"]) == list(flow.index[[29, 99]])
    assert list(events["end"]) == list(flow.index[[35, 102]])
    assert list(events["peak_time"]) == list(flow.index[[31, 100]])
    assert list(events["peak"]) == [22, 32]
    assert list(events["direct_volume"]) == [60 * 86400, 40 * 86400]
    assert list(events["volume"]) == [72 * 86400, 46 * 86400]
    assert list(events["time_scale"]) == [72, 32]


def test_a_lower_limit_finds_the_small_flood(flow):
    variances = flow.rolling(3).var()
    deviations = (0.01 - variances.mean()) / variances.std()
    assert list(flood_events(flow, deviations=deviations)["peak"]) == [22, 32, 2.5]


@pytest.mark.parametrize(("trough", "count"), [(18, 1), (4, 2)])
def test_two_peaks_are_two_floods_only_if_the_flow_falls_between(trough, count):
    assert len(flood_events(river(d30=[30, trough, 25, 10]))) == count


def test_a_flood_may_end_on_a_raised_base_flow():
    events = flood_events(river(d30=[30, 15, 8, *np.linspace(4, 0, 80)]))
    assert (events["end"] - events["start"]).tolist() == [4 * DAY]
    assert events["direct_peak"].item() == pytest.approx(29)


def test_the_filter_agrees_with_its_quick_flow_form(daily):
    base = daily[:700].to_numpy()
    for direction in (1, -1, 1):
        series, quick = base[::direction], [0.0]
        for change in np.diff(series):
            quick.append(max(0.925 * quick[-1] + 1.925 / 2 * change, 0))
        base = (series - quick)[::direction]
    events = flood_events(daily[:700], base_flow="filter")
    direct = daily[:700] - base
    assert events["direct_peak"].to_numpy() == pytest.approx(direct[events["peak_time"]].to_numpy())


@pytest.mark.usefixtures("_quiet")
@pytest.mark.parametrize("seed", range(12))
def test_events_of_any_flow_are_ordered_and_hold_a_peak(seed):
    rng = np.random.default_rng(seed)
    values = np.convolve(rng.pareto(2, 600), rng.random(1 + seed), "same").round(seed % 2)
    values[rng.random(600) < 0.02] = np.nan
    events = flood_events(pd.Series(values, pd.date_range("2001", periods=600)), deviations=0)
    assert (events["start"].to_numpy()[1:] >= events["end"].to_numpy()[:-1]).all()
    assert (events["direct_peak"] > 0).all()
    assert (events["direct_volume"] <= events["volume"]).all()


@pytest.mark.usefixtures("_quiet")
@pytest.mark.parametrize(("name", "at_a_gap"), [("ngaruroro", {162.023}), ("ray", set())])
def test_real_rivers_keep_their_large_annual_maxima(data, name, at_a_gap):
    flow = calib.read_series(data / "rivers" / f"{name}.csv")
    maxima = annual_maxima(flow)
    with pytest.warns(CalibWarning) as caught:
        peaks = set(flood_events(flow)["peak"])
    assert set(maxima[maxima > maxima.quantile(0.1)]) - peaks == at_a_gap
    assert all(str(peak) in str(caught[-1].message) for peak in at_a_gap)


def test_gaps_are_named_and_never_bridged(flow):
    flow.iloc[[34, 101]] = np.nan
    with pytest.warns(CalibWarning) as caught:
        events = flood_events(flow, deviations=0)
    assert "lacks 2 of its 200 days" in str(caught[0].message)
    assert "32 on 2001-04-11" in str(caught[1].message)
    assert events[["end", "at_gap"]].to_numpy().tolist() == [[flow.index[33], True]]


def test_a_zone_and_a_time_of_day_change_nothing(flow):
    local = flow.shift(freq="9h").tz_localize("Europe/Zurich")
    pd.testing.assert_frame_equal(flood_events(local), flood_events(flow))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda flow: flow.resample("h").ffill(), "several values a day"),
        (lambda flow: flow[::7], "step of 7 d"),
        (lambda flow: flow.replace(32, -999), "-999 on 2001-04-11"),
        (lambda flow: flow * 0, "no whole flood"),
        (lambda flow: flow.to_numpy(), "Series with a time index"),
    ],
)
def test_bad_flow(flow, change, message):
    with pytest.raises(InputError, match=message):
        flood_events(change(flow))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("base_flow", ["line", "filter"])
def test_a_table_returns_as_it_was_written(flow, tmp_path, suffix, base_flow):
    events = flood_events(flow, base_flow=base_flow).assign(note=["=1+1", "ice"])
    calib.events.write(events, path := tmp_path / f"floods.{suffix}")
    pd.testing.assert_frame_equal(read_flood_events(path, flow), events, check_dtype=False)


def test_edits_in_a_workbook_change_what_follows_from_them(flow, tmp_path):
    calib.events.write(flood_events(flow).assign(type="R1"), path := tmp_path / "floods.xlsx")
    book = openpyxl.load_workbook(path)
    book.active["C2"] = flow.index[33].to_pydatetime()
    book.active.cell(3, book.active.max_column, " s2")
    book.active.append([None, flow.index[149].to_pydatetime(), flow.index[152].to_pydatetime()])
    book.save(path)
    events = read_flood_events(path, flow)
    assert list(events["direct_peak"]) == [15, 30, 0.5]
    assert events["direct_volume"][0] == (7.5 + 15 + 7.5) * 86400
    assert list(events["type"].fillna("")) == ["R1", "S2", ""]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2001-02-03,2001-04-13", "Events 0 and 1 overlap"),
        ("2001-02-10,2001-02-20", "Event 1 .* has no peak"),
        ("2001-04-10,2001-04-11", "at least two days"),
        ("2001-04-13,2001-04-10", "lies before the start"),
        ("2011-04-10,2011-04-13", "periods differ.*event 1 is 2011-04-10"),
        ("2001-05-29,2001-06-05", "gap in the flow"),
    ],
)
def test_bad_edits(flow, tmp_path, row, message):
    flow["2001-06-03"] = np.nan
    (path := tmp_path / "floods.csv").write_text(f"start,end\n2001-01-30,2001-02-05\n{row}\n")
    with pytest.raises(InputError, match=f"floods.csv.*{message}"):
        read_flood_events(path, flow)


def test_a_mistyped_type_is_named(flow, tmp_path):
    (path := tmp_path / "floods.csv").write_text("start,end,Type\n2001-01-30,2001-02-05,R4\n")
    with pytest.warns(CalibWarning, match="further types: R4"):
        assert read_flood_events(path, flow)["type"].item() == "R4"


def test_the_plot_fills_each_event(flow):
    (axes,) = plots.flood_events(flood_events(flow), flow).axes
    assert [each.get_paths()[0].vertices[:, 1].max() for each in axes.collections] == [22, 32]
    with pytest.raises(InputError, match="within the flow"):
        plots.flood_events(flood_events(flow), flow, years=[1990])
