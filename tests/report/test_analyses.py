import json
import re

import pytest

import calib
from calib import InputError, plots
from calib.cli._examples import example_files
from calib.report._calibration.assessment import assess

SECTIONS = """
[glue]
metric = "nse"
threshold = 0.3
budget = 1000

[sensitivity]
method = "morris"
options = { samples = 10 }
"""


@pytest.fixture
def study(tmp_path):
    for name, text in example_files("river").items():
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)

    def write(sections=SECTIONS, head=""):
        file = tmp_path / "analyses.toml"
        file.write_text(head + (tmp_path / "study.toml").read_text("utf-8") + sections, "utf-8")
        return file

    return write


def test_a_study_shows_both_and_its_report_needs_no_model(study, cli, report, tmp_path):
    ran = cli("run", study(), "--budget", 300, "--json")
    document = json.loads(ran.out)
    assert [band["kind"] for band in document["bands"]] == ["pareto", "glue"] * 2
    assert document["sensitivity"][0]["planned"] == 60
    again = cli("run", study()).out
    assert f"Behavioural  {document['glue'][0]['behavioural']} runs with nse above 0.3" in again
    assert "1000 runs, 0 failed" in again
    assert re.search(r"Morris.*\nParameter sets +60\nFailed runs +0\n", again)
    (tmp_path / "river.csv").unlink()
    page = report(calib.load(document["store"]))
    assert list(page.table("Coverage is")["ARIL"]) == [
        f"{b['aril']:.2f}" for b in document["bands"]
    ]
    ranking = [row["parameter"] for row in document["sensitivity"][0]["ranking"]]
    assert list(page.table("Sensitivity ranking").index) == ranking
    assert any(caption.startswith("The bands of") for caption in page.pictures)


def test_glue_on_the_search_is_called_biased_until_it_is_removed(study, tmp_path):
    section = '[glue]\nmetric = "nse"\nthreshold = 0.3\nsample = "search"'
    store = calib.run_study(study(section), budget=300).store
    found = assess(calib.load(store))
    assert list(found.bands_by_label) == ["Pareto", "GLUE"]
    assert any("biased" in each for each in found.warnings)
    calib.run_study(study(""))
    assert list(assess(calib.load(store)).bands_by_label) == ["Pareto"]


def test_no_behavioural_run_does_not_cost_the_calibration(study):
    result = calib.run_study(study(SECTIONS.replace("0.3", "0.99")), budget=200)
    assert any("the best value reached is 0." in each for each in assess(result).warnings)


def test_a_study_shows_other_runs_beside_its_own(study, tmp_path):
    calib.run_study(study(""), budget=200, store=tmp_path / "other")
    found = assess(calib.run_study(study("", 'beside = ["other", "lost"]\n'), budget=200))
    assert list(found.bands_by_label) == ["Pareto", "Pareto (2)"]
    assert any("lost is left out" in each for each in found.warnings)


@pytest.mark.parametrize(("old", "new"), [("samples", "sample"), ('"nse"', '"kge"')])
def test_a_mistake_in_either_section_is_met_before_any_run(study, tmp_path, old, new):
    with pytest.raises(InputError, match=r"\[(glue|sensitivity)\]: Unknown"):
        calib.run_study(study(SECTIONS.replace(old, new)))
    assert not (tmp_path / "runs").exists()


def test_runs_on_other_data_cannot_stand_beside(storms, decay, tmp_path):
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    other = calib.calibrate(problem, "lhs", budget=5)
    with pytest.raises(InputError, match="differs in its observations"):
        storms.result.report(tmp_path / "report.html", beside=[other])


@pytest.mark.parametrize(("low", "is_on_bound"), [(-1e10, False), (0, False), (4, True)])
def test_very_wide_bounds_mislead_neither_plots_nor_warnings(decay, low, is_on_bound):
    parameters = {"a": (low, 1e10), "k": (1, 30)}
    problem = calib.Problem(decay.model, decay.observed, parameters=parameters, metrics="rmse")
    result = calib.calibrate(problem, "least_squares", start={"a": 5, "k": 5})
    assert any("a = 4 is on its lower" in each for each in assess(result).warnings) == is_on_bound
    assert sum("bound" in each for each in assess(result).warnings) == is_on_bound
    for plot in (plots.parameter_scatter, plots.parameter_histograms):
        wide, usual = (axes.get_xlim() for axes in plot(result).axes)
        assert 0 <= wide[0] <= result.best["a"] < wide[1] < 10
        assert usual == (1, 30)


def test_glue_on_a_sensitivity_sample_is_reported_as_glue(decay, report):
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    sample = calib.sensitivity.analyze(problem, "monte_carlo", seed=1).result
    page = report(calib.glue(sample, threshold=0.3))
    assert list(page.table("Coverage is")["band"]) == ["GLUE"]
