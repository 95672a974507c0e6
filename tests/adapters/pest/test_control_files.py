"""Control files, run with real programs."""

import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib.adapters import pest_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*not honoured. .*PARCHGLIM:calib.CalibWarning")

# A synthetic case whose program copies its input, so that the optimum has a closed form.
COMMAND = f'"{sys.executable}" -S COPY.PY <in.txt > "Out put.txt"'
CASE = f"""pcf
* control data
restart estimation
5 5 1 2 2
1 1 double point 1 0 0
10.0 -3.0 0.3 0.03 10 lamforgive
10.0 10.0 0.001
0.1
30 0.005 4 4 0.005 4  # NOPTMAX comes first
0 0 0
* parameter groups
all relative 0.02 0.0 switch 2.0 parabolic
* parameter data
A none  relative  1.0   -1e10  1D10  all 2.0  10.0 1
k log   factor    1.0   1e-10  1e10  all 1.0   0.0 1
t tied  relative  3.0    0      1    all 1.0   0.0 1
n tied  relative -2.0    0      1    all 1.0   0.0 1
f fixed relative  7.0    0      1    all -1.0  0.5 1
t a
n a
* observation groups
heads
prior
* observation data
of   0.0 0.0 heads
OA  16.0 1.0 heads
ok 100.0 1.0 heads
ot   3.0 2.0 heads
on   0.0 0.0 heads
* model command line
{COMMAND}
* model input/output
files\\in.tpl in.txt
OUT.INS 'out put.txt'
* prior information
pi1 2.0 * a
& - 1.0 * f = 1.0 3.0 prior
pi2 0.5 * log(k) = 1.0 5.0 prior
++ max_run_fail(1) lambdas(0.1, 1)
\x1a"""
# The weighted residuals in a are 2a − 6, 2(3a − 3) and 3(2a − 8).
BEST_A = (2 * 6 + 6 * 6 + 6 * 24) / (4 + 36 + 36)
LEAST = (2 * BEST_A - 6) ** 2 + (6 * BEST_A - 6) ** 2 + (6 * BEST_A - 24) ** 2


@pytest.fixture
def case(tmp_path):
    folder = tmp_path / "modèle 1"
    (folder / "Files").mkdir(parents=True)
    (folder / "Files/IN.TPL").write_text("ptf ~\n" + " ".join(f"~{n:<22}~" for n in "aktnf"))
    (folder / "out.ins").write_text("pif ~\nl1 !oa! !ok! !ot! !on! !of!")
    (folder / "Copy.py").write_text("print(input())")

    def write(old="", new=""):
        assert old in CASE
        (folder / "case.pst").write_text(CASE.replace(old, new), newline="\r\n", encoding="utf-8")
        return folder / "case.pst"

    return write


def read_par(path):
    rows = (line.split() for line in path.read_text().splitlines()[1:])
    return {name: [float(number) for number in numbers] for name, *numbers in rows}


def test_twofit_reaches_pests_optimum(data, tmp_path, cli):
    folder = shutil.copytree(
        data / "pest/twofit", tmp_path / "twofit", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    source = Path(__file__).with_name("two_lines.py").read_text()
    (folder / "TWOLINE").write_text(f"#!{sys.executable} -S\n{source}")
    (folder / "TWOLINE").chmod(0o755)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    ran = cli("run", folder / "twofit.pst", "--store", tmp_path / "run", "--json")
    assert ran.code == 0, ran.err
    document = json.loads(ran.out)
    assert document["optimizer"] == "least_squares"
    assert document["metrics"][0]["sum_of_squares"] <= 6.7106e-4
    pests = {"s1": 0.2378873, "s2": 0.9634459, "y1": 0.4965716, "xc": 0.1739244}
    assert document["best"] == pytest.approx(pests, rel=0.02)
    assert len(document["warnings"]) == 1
    assert "RLAMBDA1" in ran.err
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert "The weighted sum of squares is 0.00067" in page
    assert "validate on" not in page
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_model_sees_ties_scales_and_offsets(case):
    simulated = pest_problem(case()).simulate({"a": 0.25, "k": 1000})
    expected = {"of": -6.5, "oa": 10.5, "ok": 1000, "ot": 0.75, "on": -0.5, "pi1": -6.5, "pi2": 1.5}
    assert simulated.to_dict() == expected


def test_weights_and_prior_information_give_the_closed_form(case):
    result = calib.run_study(path := case(), workers=2)
    assert result.history.loc[0, ["a", "k", "t", "f"]].tolist() == [1, 1, 3, 7]
    assert result.history.loc[1, "a"] == 1.02
    assert result.metrics.iloc[0, 0] == pytest.approx(LEAST, rel=1e-6)
    best = read_par(path.parent / "runs/case/case.par")
    expected = [[BEST_A, 2, 10], [100, 1, 0], [3 * BEST_A, 1, 0], [-2 * BEST_A, 1, 0], [7, -1, 0.5]]
    np.testing.assert_allclose(list(best.values()), expected, rtol=1e-4)
    assert best["a"][0] == result.best["a"]
    written = (result.store / "calibrated/in.txt").read_text().split()
    assert float(written[0]) == 2 * result.best["a"] + 10
    table = pd.read_csv(result.store / "case.res", sep=r"\s+", index_col="Name")
    assert table.loc["of"].tolist() == ["heads", 0, -6.5, 6.5, 0]
    assert ((table["Residual"] * table["Weight"]) ** 2).sum() == pytest.approx(LEAST)
    assert calib.load(result.store).simulate()["ok"] == result.best["k"]


def test_a_single_run_is_continued_when_noptmax_is_raised(case, cli):
    ran = cli("run", case("30 0.005", "0 0.005"))
    assert (ran.code, "1 of 5100" in ran.out, "case.par" in ran.out) == (0, True, True)
    continued = calib.run_study(case("30 0.005", "2 0.005"))
    unbroken = calib.calibrate(pest_problem(case("30 0.005", "2 0.005")))
    assert_frame_equal(continued.history, unbroken.history, check_exact=True)
    assert continued.search_log["iteration"].max() == 2
    with pytest.raises(calib.StoreError, match="weights and prior information changed"):
        calib.run_study(case("on   0.0 0.0", "on   0.0 1.0"))


def test_another_optimizer_can_be_chosen(case):
    assert calib.calibrate(pest_problem(case()), "lhs", budget=2).optimizer == "lhs"


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("", "", "RLAMBDA1, RLAMFAC, PHIRATSUF, PHIREDLAM, NUMLAM, LAMFORGIVE, RELPARMAX"),
        ("", "", "NRELPAR, DERINCLB, FORCEN, DERINCMUL, DERMTHD, PARCHGLIM, ++max_run_fail, ++lam"),
        ("double point", "single nopoint", "PRECIS, DPOINT"),
        ("all relative", "all absolute", "INCTYP, DERINC,"),
        ("estimation", "regularisation", "PESTMODE regularisation is not honoured"),
        ("++ max", "* pareto\nheads\n++ max", "* pareto"),
        ("heads\nprior", "heads cov.mat\nprior", "the group heads (cov.mat)"),
        ("2.0 heads", "2.0 less_than", "less_than are fitted as equalities"),
        ("10.0 1\n", "10.0 2\n", "DERCOM"),
        ("5 5 1 2 2", "5 5 1 0 2", "NPRIOR is 0, but the file lists 2"),
        ("5 5 1 2 2", "5 4 1 2 2", "NOBS is 4, but the file lists 5"),
        ("5 5 1 2 2", "6 5 1 2 2", "NPAR is 6, but the file lists 5"),
    ],
)
def test_settings_that_are_not_honoured_are_named(case, old, new, named):
    with pytest.warns(calib.CalibWarning) as caught:
        pest_problem(case(old, new))
    assert named in " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *((COMMAND, f"{COMMAND} {s} x", "line 31: no shell") for s in ("|", "&&", ";", ">>", "2>")),
        (COMMAND, "run %HOME%", "no shell"),
        (COMMAND, "absent_program", "'absent_program' is neither in"),
        ("pcf", "ptf", "no PEST control file"),
        ("0.1\n", "", "has 8 lines, and here 7"),
        ("A none ", "A nnoe ", "line 14: Unknown PARTRANS 'nnoe'"),
        ("1e-10  1e10", "0  1e10", "line 15: the parameter 'k': A log scale"),
        ("1e-10  1e10", "2  1e10", "line 15: PARVAL1 is 1, outside"),
        ("1e-10  1e10", "1,5  1e10", "PARLBND must be a number, not '1,5'"),
        ("t a\n", "", "t is tied"),
        ("t a\n", "t f\n", "cannot follow f, which is fixed"),
        ("t a\n", "x fixed factor 1 0 1 all 1 0\nt a\n", "No template has a field for x"),
        ("ok 100.0", "oa 100.0", "line 27: the name 'oa' is used twice"),
        ("ok 100.0", "oz 100.0", "line 27: no instruction file reads the observation 'oz'"),
        ("on   0.0 0.0 heads\n", "", "an instruction file reads 'on'"),
        ("3.0 2.0 heads", "3.0 -2 heads", "a weight is 0 or more"),
        ("log(k)", "k", r"write log\(k\)"),
        ("2.0 * a", "2.0 * b", "Unknown parameter 'b'"),
        ("2.0 * a", "2.0 a", "cannot read '2.0 a"),
        ("OUT.INS", "gone.ins", "gone.ins: there is no such file"),
    ],
)
def test_bad_control_files_are_refused_before_any_run(case, old, new, message):
    with pytest.raises(calib.InputError, match=message):
        pest_problem(case(old, new))


def test_keywords_and_external_tables(case):
    path = case()
    tables = {
        "par.csv": "PARNME,partrans,parchglim,parval1,parlbnd,parubnd,pargp,scale,offset,partied\n"
        + "".join(f"{name},none,factor,2,1,9,all,1,0,\n" for name in "akt")
        + "n,tied,factor,4,1,9,all,1,0,k\nf,fixed,factor,5,1,9,all,1,1,\n",
        "obs.csv": "obsnme,weight,obsval,obgnme\n" + "".join(f"o{n},1,3,g\n" for n in "aktnf"),
    }
    for name, text in tables.items():
        path.with_name(name).write_text(text)
    path.write_text(
        "pcf version=2\n* control data keyword\nnoptmax 0\n* parameter data external\nPAR.CSV\n"
        f"* observation data external\nobs.csv sep=,\n* model command line\n{COMMAND}\n"
        "* model input\nfiles/in.tpl in.txt\n* model output\nout.ins 'Out put.txt'\n"
    )
    with pytest.warns(calib.CalibWarning, match="NOPTMAX is 0"):
        result = calib.run_study(path)
    assert result.history["sum_of_squares"].tolist() == [1 + 1 + 1 + 1 + 9]


def test_the_case_of_pestpp_runs(data, tmp_path):
    for path in (data / "pest/pestpp_tplins").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    (tmp_path / "forward_run.py").write_text("import os; os.rename('out1_copy.dat', 'out1.dat')")
    with pytest.warns(calib.CalibWarning, match="NOPTMAX is -1"):
        result = calib.run_study(tmp_path / "pest.pst")
    assert result.metrics.iloc[0, 0] == pytest.approx((10 * 0.5) ** 2 + (10 * 0.5) ** 2)
    fields = (result.store / "calibrated/hk_Layer_1.ref").read_text().split()
    assert fields[3:5] == [".01235", "12.346"]


@pytest.mark.parametrize("ending", ["\x1a\n", "\x1a  \n\n", "\x1a\x1a\x1a"])
def test_a_final_ctrl_z_may_be_padded(case, ending):
    path = case("\x1a", ending)
    for file in (path.with_name("out.ins"), path.parent / "Files/IN.TPL"):
        file.write_text(f"{file.read_text()}\n{ending}")
    assert pest_problem(path).simulate({})["oa"] == 12


def test_an_increment_that_grew_early_does_not_end_the_search_short(data, tmp_path):
    folder = shutil.copytree(data / "pest/twofit", tmp_path / "a", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    source = Path(__file__).with_name("two_lines.py").read_text()
    (folder / "twoline").write_text(f"#!{sys.executable} -S\n{source}")
    (folder / "twoline").chmod(0o755)
    path = folder / "twofit.pst"
    path.write_text(re.sub(r"s1 +none \S+ +\S+ +\S+", "s1 log factor 1 1e-10", path.read_text()))
    assert calib.calibrate(pest_problem(path)).metrics.iloc[0, 0] <= 6.7106e-4
