"""Programs as models: what they are given, and how their output is read."""

import gc
import sys

import numpy as np
import pandas as pd
import pytest

import calib
from calib import InputError, Parameter, StoreError
from calib.plugin import RunError

TRUTH = {"a": 2.0, "b": 1.0}
SEARCH = {"optimizer": "lhs", "budget": 8, "seed": 1}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")


def test_parallel_runs_keep_apart_and_leave_nothing(site):
    site.program(
        "import os; assert not os.path.exists('mine'); open('mine', 'w'); os.remove('in.tpl')"
    )
    before = site.files()
    serial, parallel = (calib.calibrate(site.problem(), workers=n, **SEARCH) for n in (1, 2))
    pd.testing.assert_frame_equal(parallel.history, serial.history, check_exact=True)
    a, b, nse = serial.history.iloc[:, :3].to_numpy().T
    errors = np.outer(a - 2, np.arange(1, 11)) + (b - 1)[:, None]
    assert serial.metrics["nse"].item() == pytest.approx(1 - (errors**2).sum(axis=1).min() / 330)
    assert len(set(nse)) == 8
    assert site.files() == before
    del serial, parallel
    gc.collect()
    assert list(site.scratch.iterdir()) == []


def test_several_commands_with_redirection_and_no_shell(site):
    double = "print(*(2 * float(x) for x in input().split()))"
    site.program("assert sys.argv[1:] == ['$HOME; é *', '3']")
    commands = [
        {"arguments": [*site.python, "-c", double], "stdin": "sub/half.txt", "stdout": "in.txt"},
        [*site.python, "model.py", "$HOME; é *", 3],
    ]
    model = site.model(commands, templates={"in.tpl": "sub\\half.txt"})
    assert model.simulate({"a": 1, "b": 0.5}).tolist() == site.observed.tolist()


def test_named_outputs_with_options(site):
    outputs = {"up": {"file": "out.csv", "unit": "m3/s", "to": "L/s"}, "down": "out.csv"}
    series = site.model(output=outputs).simulate(TRUTH)
    assert (series["up"].iloc[0], series["down"].iloc[0]) == (3000, 3)
    with pytest.raises(InputError, match="Did you mean 'down'"):
        calib.Problem(
            site.model(output=outputs), {"dwon": site.observed}, parameters={"a": (0, 1), "b": 1}
        )


def test_output_by_function(site):
    model = site.model(read=lambda path: np.loadtxt(path, delimiter=",", skiprows=1, usecols=1))
    assert model.simulate(TRUTH).tolist() == site.observed.tolist()


def test_output_by_instructions_in_any_letter_case(site):
    (site.folder / "Out.ins").write_text("pif @\nl2 @,@ !First!\nl9 @,@ !last!\n")
    model = site.model(
        output=None,
        instructions={"OUT.INS": "OUT.CSV"},
        templates={"IN.TPL": "in.txt"},
        ignore_case=True,
    )
    assert model.simulate({"A": 2, "b": 1}).to_dict() == {"first": 3, "last": 21}


def test_own_parameters_factors_and_helpers(site):
    own = {"a": Parameter(0, 9, default=4), "b": Parameter(0, 3, default=1, integer=True)}
    site.program("assert open('in.txt').read().split()[1] == '1'")
    model = site.model(parameters=own)
    assert model.simulate({}).iloc[0] == 5
    halved = calib.Problem(model, site.observed, parameters={"a": Parameter(0, 2, factor=True)})
    assert halved.simulate({"a": 0.5}).iloc[0] == 3
    site.program()
    tied = site.problem({"both": (0, 4), "a": Parameter(tied="both"), "b": Parameter(tied="both")})
    assert tied.simulate({"both": 3}).iloc[0] == 6


def test_shared_inputs_are_one_file_for_all_runs(site):
    (site.folder / "data").mkdir()
    (site.folder / "data" / "big.nc").write_text("x")
    site.program("import os; a, b = 0, os.stat('data/big.nc').st_ino % 2**40")
    for shared in ("data", ["*.nc"]):
        model = site.model(shared=shared)
        inodes = {model.simulate(TRUTH).iloc[0] for _ in range(2)}
        assert len(inodes) == 1
        assert inodes != {(site.folder / "data" / "big.nc").stat().st_ino % 2**40}


def test_writing_to_a_shared_input_fails_that_run_only(site):
    (site.folder / "big").write_text("0")
    site.program(
        "import os; b += float(open('big').read())\n"
        "if a > 3: os.chmod('big', 0o600); open('big', 'w').write('7')"
    )
    model, before = site.model(shared="big"), site.files()
    with pytest.raises(RunError, match="changed big"):
        model.simulate({"a": 4, "b": 1})
    assert model.simulate(TRUTH).iloc[0] == 3
    assert site.files() == before


@posix
def test_links_and_full_paths_do_not_lead_back_to_the_users_files(site):
    (site.root / "state").write_text("old")
    (site.folder / "link").symlink_to(site.root / "state")
    (site.folder / "loop").symlink_to(site.folder)
    site.program("for p in 'link', __file__ + '.log', sys.argv[1][6:]: open(p, 'w').write('new')")
    before = site.files()
    model = site.model([*site.python, site.folder / "model.py", f"--log={site.folder}/a.log"])
    assert model.simulate(TRUTH).iloc[0] == 3
    assert site.files() == before


@posix
def test_a_program_in_the_folder(site):
    program = site.folder / "run me"
    program.write_text(f"#!/bin/sh\nexec '{sys.executable}' -S model.py\n")
    with pytest.raises(InputError, match="chmod"):
        site.model(["run me"])
    program.chmod(0o555)
    assert site.model(["./run me"]).simulate(TRUTH).iloc[0] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"command": ["no-such-model"]}, "neither in .* nor on the PATH"),
        ({"command": ["python model.py"]}, "item of its own"),
        ({"command": "python model.py"}, "is a list"),
        ({"command": []}, "is a list"),
        ({"command": [sys.executable, "modle.py"]}, "no script 'modle.py'"),
        ({"command": [sys.executable, "model.py", ">", "x"]}, "No shell"),
        ({"command": {"arguments": ["x"], "stdot": "y"}}, "Did you mean 'stdout'"),
        ({"templates": {"none.tpl": "in.txt"}}, "none.tpl: there is no such file"),
        ({"templates": {"in.tpl": "../in.txt"}}, "not inside"),
        ({"templates": {"in": {"tpl": "in.txt"}}}, "needs quotes"),
        ({"templates": {}}, "templates names"),
        ({"output": None}, "either output"),
        ({"output": "in.txt"}, "cannot be an output"),
        ({"output": "../out.csv"}, "not inside"),
        ({"output": print}, "as read="),
        ({"output": {"file": "out.csv", "colum": "q"}}, "Did you mean 'column'"),
        ({"shared": "*.nc"}, "holds no such file"),
        ({"timeout": 0}, "above 0"),
        ({"parameters": {"a": (0, 1)}}, "in.tpl: .*'b'"),
        ({"parameters": {"a": (0, 1), "b": 1, "c": (0, 1)}}, "No template has a field for c"),
        ({"parameters": {"a": (0, 1), "b": 1, "A": (0, 1)}}, "cannot tell"),
    ],
)
def test_bad_input_is_refused_before_any_run(site, options, message):
    with pytest.raises(InputError, match=message):
        site.problem(**options)
    assert not site.scratch.exists()


def test_a_range_that_does_not_fit_its_field(site):
    (site.folder / "in.tpl").write_text("ptf ~\n~a~ ~b      ~\n")
    with pytest.raises(InputError, match=r"in\.tpl, line 2: the field of 'a' has 3 characters"):
        site.problem({"a": (-12345, 1), "b": 1})


@pytest.mark.parametrize("file", ["model.py", "in.tpl", "new.dat"])
def test_a_changed_folder_is_noticed_on_resume(site, file):
    problem, store = site.problem(), site.root / "store"
    calib.calibrate(problem, store=store, **SEARCH)
    with (site.folder / file).open("a") as opened:
        opened.write("\n")
    for each in (problem, site.problem()):
        with pytest.raises(StoreError, match=f"file {file}"):
            calib.calibrate(each, store=store, **SEARCH)


def test_a_study_with_a_reader_and_an_argument_named_like_a_series(site):
    reader = "import pandas\ndef read(path): return pandas.read_csv(path)['flow']"
    (site.root / "reader.py").write_text(reader)
    study = site.study()
    text = study.read_text(encoding="utf-8").replace('"model.py"', '"model.py", "flow"')
    text = text.replace("output =", 'read = "reader.py:read"\noutput =')
    study.write_text(text, encoding="utf-8")
    assert calib.run_study(study).history["status"].tolist() == ["ok"] * 6


def test_a_study_in_the_models_folder_is_moved_and_continued(site):
    study = site.study(directory=".")
    site.program("import os; assert not os.path.exists('runs/study')")
    first = calib.run_study(study)
    study.write_text(study.read_text() + "# a remark\n")
    (site.folder / "out.csv").write_text("from a run by hand")
    moved = site.folder.rename(site.root / "moved")
    second = calib.run_study(moved / "study.toml")
    pd.testing.assert_frame_equal(second.history, first.history)


def test_a_program_for_windows_is_pointed_out(site):
    (site.folder / "SOLVER.EXE").touch()
    with pytest.raises(calib.InputError, match=r"only SOLVER\.EXE, which is built for Windows"):
        site.model(["solver"])


def test_a_stray_file_in_the_model_folder_is_explained(site):
    options = {"budget": 2, "store": site.root / "run"}
    calib.calibrate(site.problem(), "lhs", **options)
    (site.folder / "notes.txt").touch()
    with pytest.raises(calib.StoreError, match=r"notes\.txt was added.* or exclude them"):
        calib.calibrate(site.problem(), "lhs", **options)
    assert len(calib.calibrate(site.problem(exclude="notes.txt"), "lhs", **options).history) == 2
