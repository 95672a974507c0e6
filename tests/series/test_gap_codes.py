"""Codes for gaps are told by evidence, and true values stay. All records are synthetic."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.series import RepeatedReader

DAYS = pd.date_range("2003-03-10", periods=400)


def flow(seed=1, size=12.0):
    steps = np.random.default_rng(seed).normal(0, 0.25, len(DAYS))
    return (size * np.exp(pd.Series(steps).ewm(alpha=0.1).mean() * 8)).round(3).to_numpy(copy=True)


def rain(seed=1):
    rng = np.random.default_rng(seed)
    return (rng.gamma(0.6, 8, len(DAYS)) * (rng.random(len(DAYS)) < 0.4)).round(1)


def wave(mean, reach, seed=1, decimals=1):
    noise = np.random.default_rng(seed).normal(0, reach / 5, len(DAYS))
    return (mean + reach * np.sin(np.arange(len(DAYS)) / 9) + noise).round(decimals)


def table(name, values, above=""):
    rows = (f"{day:%Y-%m-%d},{value}\n" for day, value in zip(DAYS, values, strict=False))
    return f"{above}date,{name}\n{''.join(rows)}"


def spoilt(values, marks):
    """Return the values with a code in some rows, and with NaN in those."""
    written, right = values.astype(object), values.copy()
    for code, rows in marks.items():
        written[rows], right[rows] = code, np.nan
    return written, right


CODES = [-1, -1.2345, -2, -6999, -32767, -999999, -3.4e38, -3.4028235e38, 99999.999, 9.96921e36]


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("rows", [[7], [7, 8, 9, 200]])
@pytest.mark.parametrize(("name", "values"), [("flow_m3s", flow()), ("Niederschlag", rain())])
def test_a_code_is_a_gap_and_both_pieces_of_advice_hold(read, name, values, code, rows):
    written, right = spoilt(values, {code: rows})
    text = table(name, written)
    with pytest.warns(calib.CalibWarning) as caught:
        np.testing.assert_array_equal(read(text), right)
    [warning] = [each.message for each in caught]
    assert (warning.code, warning.figures) == ("gap_code", {"value": code, "count": len(rows)})
    advice = {k: float(v) for k, v in re.findall(r"(missing|keep)=(\S+?),? ", str(warning))}
    np.testing.assert_array_equal(read(text, missing=advice["missing"]), right)
    np.testing.assert_array_equal(read(text, keep=advice["keep"]), written.astype(float))


@pytest.mark.parametrize(
    ("name", "values", "marks"),
    [
        ("flow", flow(), {-999: [3], -999999: [9]}),
        ("flow", flow(), {-1: [3, 4], 99999: [9, 10], -9999: [20]}),
        ("flow", flow(), {12000.5: [3, 4]}),
        ("flow", flow(size=3000), {-6999: [3], -1: [5]}),
        ("value", flow(), {-1: [3, 4, 5]}),
        ("rain", rain(), {999.9: [3, 4], -1: list(range(50, 90))}),
        ("temperature", wave(5, 15), {-6999: [3], 9999: [9]}),
        ("flow", wave(0, 300), {-32768: [3], -8888: [4, 5]}),
        ("level", wave(-20, 2), {-1234.5: [3]}),
    ],
)
def test_codes_among_other_kinds_of_values(read, name, values, marks):
    written, right = spoilt(values, marks)
    with pytest.warns(calib.CalibWarning, match="is read as a gap"):
        np.testing.assert_array_equal(read(table(name, written)), right)


@given(st.integers(0, 10_000), st.sampled_from([20, 60, 400]))
def test_true_values_stay_without_a_warning(tmp_path_factory, seed, length):
    flood = flow(seed)
    flood[5] = 60 * flood.max()
    records = {
        "temperature": wave(9, 9, seed, decimals=0),
        "air": wave(-60, 25, seed),
        "level_m": wave(0.5, 0.5, seed, decimals=2),
        "head": wave(-99, 3, seed),
        "tidal flow": wave(50, 400, seed, decimals=0),
        "flow_lps": np.abs(wave(5, 5, seed, decimals=2)),
        "discharge": flood,
        "rain": rain(seed),
    }
    file = tmp_path_factory.getbasetemp() / "true.csv"
    for name, values in records.items():
        file.write_text(table(name, values[:length]))
        np.testing.assert_array_equal(calib.read_series(file), values[:length], err_msg=name)


def test_a_meter_that_wavers_about_zero_keeps_its_negative_value(read):
    values = np.r_[[0, 0.01, -0.01, 0.02, 0.03, 0.01], flow()[:50]]
    np.testing.assert_array_equal(read(table("flow", values)), values)


def test_a_zero_among_levels_is_doubted(read):
    values = wave(350, 1, decimals=2)
    values[[4, 5]] = 0
    with pytest.warns(calib.CalibWarning, match="0 is read as a value.*missing=0"):
        assert read(table("level", values)).min() == 0


def test_a_conventional_code_can_be_kept(read):
    assert read(table("head", [-3, -99, -4]), keep=-99).tolist() == [-3, -99, -4]
    with pytest.raises(calib.InputError, match="both keep= and missing="):
        read(table("head", [1, 2]), keep=-99, missing=-99)
    with pytest.raises(calib.InputError, match="keep= must be a finite number"):
        read(table("head", [1, 2]), keep="all")


@pytest.mark.parametrize("word", ["T", "Tr", "trace"])
def test_a_word_for_a_trace_is_no_rain_and_no_gap(read, word):
    text = table("PRCP", [0.5, word, "", 0])
    np.testing.assert_array_equal(read(text), [0.5, 0, np.nan, 0])
    with pytest.warns(calib.CalibWarning, match="line 3.*trace of rain and no gap"):
        assert read(text, missing=word).isna().sum() == 2
    with pytest.raises(calib.InputError, match=r"line 3.*not a number"):
        read(table("level", [0.5, word, 0]))


def test_a_number_for_a_trace_is_told_by_the_file_or_by_its_scatter(read):
    values = rain()
    written = np.where((values == 0) & (np.arange(len(DAYS)) % 5 == 0), -1, values)
    note = "# RH: daily precipitation (-1 for <0.05 mm)\n"
    np.testing.assert_array_equal(read(table("RH", written[:20], note)), values[:20])
    with pytest.warns(calib.CalibWarning, match="traces of rain"):
        np.testing.assert_array_equal(read(table("RH", written)), values)


def test_inspect_and_a_problem_go_by_the_same_rule(file, cli):
    written, _ = spoilt(flow(), {-6999: [7, 8]})
    shown = cli("inspect", file(table("flow", written)))
    assert re.search(r"codes for gaps +-6999\n", shown.out)
    assert re.search(r"rows without a value +2\n", shown.out)
    observed = pd.Series(written.astype(float), DAYS, name="flow")

    def problem(observed):
        return calib.Problem(lambda p: flow() * p["a"], observed, parameters={"a": (0, 2)})

    with pytest.warns(calib.CalibWarning, match=r"2 in all.*2003-03-17.*series == -6999"):
        problem(observed)
    best = calib.calibrate(problem(observed.mask(observed == -6999)), budget=100, seed=1).best
    assert best["a"] == pytest.approx(1, abs=1e-4)


def test_a_programs_odd_result_is_no_gap(file):
    written, _ = spoilt(flow(), {-0.7: [7]})
    reader, path = RepeatedReader(), file(table("flow", written))
    assert [reader(path).iloc[7] for _ in range(2)] == [-0.7, -0.7]
