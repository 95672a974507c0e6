"""`calib flood`, its report, and the manual's example."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.frequency import analyze, annual_maxima, fit

pytestmark = pytest.mark.usefixtures("_quiet")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def flood(cli):
    def run(*arguments):
        finished = cli("flood", *arguments, "--json", "--refits", 40, "--no-report")
        assert finished.code == 0, finished.err
        document = json.loads(finished.out)
        levels = {row["return_period"]: row["level"] for row in document["levels"]}
        return document | {"HQ": levels, "warned": " ".join(document["warnings"])}

    return run


def test_daily_flow_gives_a_table_and_a_report(cli, daily):
    daily.to_csv("<b>river.csv")
    finished = cli("flood", "<b>river.csv", "--refits", 40)
    level = fit(annual_maxima(daily)).return_level(100)
    assert re.search(rf"HQ100 +{level:.4g} ", finished.out)
    assert "heavy upper tail" in finished.out
    assert "daily values" in finished.err
    page = Path("<b>river-flood.html").read_text(encoding="utf-8")
    assert f"HQ100 is {level:.4g}" in page
    assert (page.count("<img"), "<b>" in page, "Not shown" in page) == (7, False, False)


def test_every_form_of_the_same_floods_gives_the_same_levels(flood, daily):
    maxima, table = annual_maxima(daily), calib.frequency.maxima_table(daily)
    daily.resample("MS").max().to_csv("monthly.csv")
    maxima.to_csv("years.csv")
    table.set_index("time")["peak"].to_csv("dated.csv")
    Path("bare.txt").write_text("\n".join(map(str, maxima)))
    maxima.to_frame().to_excel("bare.xlsx", index=False)
    for name in ("monthly.csv", "years.csv", "dated.csv", "bare.txt", "bare.xlsx"):
        found = flood(name)
        assert (found["n"], found["HQ"][100]) == (
            40,
            pytest.approx(fit(maxima).return_level(100)),
        ), name
        assert bool(found["tests"]) != name.startswith("bare")
    assert flood("dated.csv", "--year-start", 5)["n"] == 40
    litres = flood("bare.txt", "-o", "unit=m3/s", "-o", "to=L/s")
    assert (litres["unit"], litres["HQ"][2]) == (
        "L/s",
        pytest.approx(1000 * fit(maxima).return_level(2)),
    )


def test_peaks_over_a_threshold_from_flow_or_from_a_list(cli, flood, daily):
    peaks = calib.frequency.peaks_over_threshold(daily)
    daily.to_csv("flow.csv")
    peaks.values.to_csv("peaks.csv")
    expected = (
        fit(peaks.values, "gpd", threshold=peaks.threshold, years=40).annual().return_level(100)
    )
    found = flood("flow.csv", "--threshold", "auto")
    assert found["HQ"][100] == pytest.approx(expected)
    assert {row["distribution"]: row["T100"] for row in found["comparison"]}[
        "gpd"
    ] == pytest.approx(expected)
    assert flood("peaks.csv", "--threshold", peaks.threshold, "--years", 40)["HQ"][
        100
    ] == pytest.approx(expected)
    assert "no annual peaks" in cli("flood", "peaks.csv").err
    page = analyze(daily, threshold="auto", refits=40).report("events.html").read_text("utf-8")
    assert "Not shown" not in page


def test_without_a_maximum_the_default_says_that_it_takes_lmoments(cli, flood):
    np.savetxt("crowded.txt", 100 - np.linspace(0.05, 2, 40) ** 4, "%.6f")
    found = flood("crowded.txt")
    assert (found["method"], "no regular maximum" in found["warned"]) == ("lmom", True)
    assert cli("flood", "crowded.txt", "--method", "mle").code == 2


@pytest.mark.parametrize(
    "text", ["34, 41, 19, 27, 51, 33\n", "peak,note\n34,a\n41,\n19,b\n27,\n51,\n33,\n"]
)
def test_other_forms_of_a_list(flood, text):
    Path("list.csv").write_text(text)
    assert [row["peak"] for row in flood("list.csv")["sample"]] == [34, 41, 19, 27, 51, 33]


@pytest.mark.parametrize(
    ("start", "said"), [("ca. 60\n", "as the header"), ("60\n7O\n", "line"), ("60\nn/a\n", "")]
)
def test_no_value_at_the_top_of_a_list_is_lost_without_a_word(cli, peaks, start, said):
    Path("list.txt").write_text(start + "\n".join(map(str, peaks)))
    first = cli("flood", "list.txt", "--no-report", "--refits", 20).err.splitlines()[0]
    assert "list.txt" in first
    assert said in first


def test_a_peak_long_before_the_record_is_pointed_out(peaks):
    found = analyze(pd.concat([pd.Series({1890: 700.0}), peaks]), refits=20)
    assert "no peak between 1890 and 1961" in found.warnings[0]


def test_a_trend_is_reported_and_not_removed(peaks):
    rising = peaks + 5 * np.arange(60)
    found = analyze(rising, refits=40)
    assert "rising trend" in " ".join(found.warnings)
    assert found.fit.params == fit(rising).params


def test_historic_peaks_of_the_usgs_stay_out_of_the_record(flood, peaks):
    rows = [f"USGS\t1\t{year}-03-01\t{peak:.0f}\t" for year, peak in peaks.items()]
    header = ["agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd", "5s\t15s\t10d\t8s\t33s"]
    Path("peaks.rdb").write_text("\n".join([*header, "USGS\t1\t1889-00-00\t4000\t7", *rows, ""]))
    found = flood("peaks.rdb")
    assert (found["n"], "record: 4000" in found["warned"]) == (60, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-T", 1], "above 1 year"),
        (["--threshold", 1e5], "the maximum is"),
        (["--threshold", "high"], "a number or auto"),
        (["--report", "flow.csv"], "overwrite"),
        (["--year-start", 13], "from 1 to 12"),
        (["--distribution", "weibull"], "weibull3"),
        (["--years", 30], "threshold"),
    ],
)
def test_bad_input_exits_with_one_message(cli, daily, arguments, cause):
    daily.to_csv("flow.csv")
    finished = cli("flood", "flow.csv", *arguments)
    assert (finished.code, finished.out, finished.err.count("Error:")) == (2, "", 1)
    assert cause in finished.err


@pytest.mark.parametrize(
    ("name", "count", "greatest", "unit", "may_be_means"),
    [
        ("bafu/2219_Abfluss_Monatsmaxima_1944-01-01_2025-12-31.csv", 81, 56.9, "m3/s", False),
        ("grdc/6935331_Q_Day.Cmd.txt", 76, 21.09, "m3/s", True),
        ("nrfa/37017.AM", 34, 29.815, "m3/s", False),
        ("usgs/waterservices_peaks.txt", 20, 16800, "ft3/s", False),
    ],
)
def test_agency_files_need_no_options(flood, data, name, count, greatest, unit, may_be_means):
    found = flood(data / "formats" / name)
    used = pd.DataFrame(found["sample"]).query("used")
    assert (len(used), used["peak"].max(), found["unit"]) == (
        count,
        pytest.approx(greatest, rel=1e-3),
        unit,
    )
    assert ("are means" in found["warned"]) == may_be_means
    assert found["HQ"][1000] == pytest.approx(fit(used["peak"]).return_level(1000))


def test_the_paper_draws_the_sample_and_the_fit(peaks):
    axes = calib.plots.probability_paper(fit(peaks), interval=None).axes[0]
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    largest = lines["observed"][peaks.argmax()]
    assert largest == pytest.approx([-np.log(-np.log(60 / 61)), peaks.max()])
    assert lines["gev (mle)"][-1] == pytest.approx(
        [-np.log(-np.log(0.999)), fit(peaks).return_level(1000)]
    )


def test_the_ratio_diagram_has_the_known_points(peaks):
    lines = {
        line.get_label(): line.get_xydata()
        for line in calib.plots.lmoment_ratios(peaks).axes[0].lines
    }
    assert lines["gumbel"][0] == pytest.approx([0.1699, 0.1504], abs=1e-4)
    skew, kurtosis = lines["genlogistic"].T
    assert kurtosis == pytest.approx((1 + 5 * skew**2) / 6, abs=1e-3)
