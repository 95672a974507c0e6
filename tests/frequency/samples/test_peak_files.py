"""What `calib flood` makes of the codes and headers in synthetic files of peaks."""

import json
from pathlib import Path

import pytest

import calib
from calib.frequency._samples.reading import read_floods
from calib.series._source.options import Options

CASES = Path(__file__).parents[2] / "series/cases"
CODED, OVER_THRESHOLD = CASES / "usgs_peak_codes.txt", CASES / "peaks_over_threshold.PT"


@pytest.fixture
def flood(cli):
    def run(*arguments):
        return json.loads(cli("flood", *arguments, "--json", "--no-report", "--refits", 20).out)

    return run


def as_watstore(text):
    rows = [line.split("\t") for line in text.splitlines() if line.startswith("USGS")]
    return "".join(f"3{r[1]:15}{r[2].replace('-', '')}{r[4]:>7}{r[5]}\n" for r in rows)


def newest_first(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[:3] + lines[:2:-1])


@pytest.mark.parametrize("layout", [str, as_watstore, newest_first])
def test_coded_peaks_are_left_out_or_named(flood, tmp_path, layout):
    (tmp_path / "peaks.txt").write_text(layout(CODED.read_text()))
    found = flood(tmp_path / "peaks.txt")
    assert (found["n"], sum(row["peak"] for row in found["sample"])) == (38, 61530 - 14500 - 4200)
    left_out, bounds = map(str, found["warnings"][:2])
    assert all(part in left_out for part in ("left out", "code 3", "14500", "code O", "4200"))
    assert all(part in bounds for part in ("bounds", "as if exact", "code 4", "code 8", "1800"))


def test_regulated_peaks_and_daily_means_are_kept_and_counted(tmp_path):
    rows = [f"USGS\t1\t{1990 + n}-03-01\t{100 + n}\t{'1,6' if n else ''}" for n in range(8)]
    header = "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd"
    (tmp_path / "peaks.txt").write_text("\n".join([header, *rows, ""]))
    with pytest.warns(calib.CalibWarning, match=r"7 with code [16] .*from 1991 to 1997") as caught:
        floods = read_floods(tmp_path / "peaks.txt", Options())
    assert (len(caught), len(floods.values), floods.are_maxima) == (2, 8, False)


def test_a_file_of_peaks_over_a_threshold_brings_its_threshold_and_years(flood):
    found = flood(OVER_THRESHOLD)
    assert (found["n"], found["threshold"]) == (38, 20)
    assert found["years"] == pytest.approx((3653 - 365) / 365.25)
    assert flood(OVER_THRESHOLD, "-o", "to=L/s")["threshold"] == pytest.approx(20_000)
    assert flood(OVER_THRESHOLD, "--threshold", 21)["years"] == found["years"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--threshold", 10], "only the peaks over 20"), (["--column", "stage"], "--threshold")],
)
def test_a_threshold_that_the_file_does_not_cover_is_refused(cli, arguments, cause):
    finished = cli("flood", OVER_THRESHOLD, "--no-report", *arguments)
    assert (finished.code, cause in finished.err) == (2, True)


@pytest.mark.parametrize("code", [9999, -1])
def test_a_code_in_a_list_without_dates_is_left_out(tmp_path, code):
    peaks = [31.5, 44.0, 28.2, 61.9, 39.4, 52.3, 35.1]
    path = tmp_path / "peaks.txt"
    path.write_text("\n".join(map(str, ["flow", *peaks, code, code, ""])))
    with pytest.warns(calib.CalibWarning) as warned:
        assert read_floods(path, Options()).values.tolist() == peaks
    assert [each.message.code for each in warned] == ["gap_code", "empty_rows"]
    assert read_floods(path, Options(keep=code)).values.tolist() == [*peaks, code, code]
