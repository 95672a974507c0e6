"""The models' warnings are passed on, or left to the analysis, by their code."""

from dataclasses import replace

from calib import lowflow
from calib._base.notices import held_back
from calib.frequency._plugin import GUMBEL
from calib.lowflow._models import _model, minima_sample


def test_a_short_record_is_named_once_also_from_a_worker(river):
    flows = {"a": river(20), "b": river(25)}
    settings = lowflow.Settings(interval="delta", refits=200, year_start=4)
    stations = lowflow.analyze_many(flows, settings, workers=2)
    for name, years in {"a": 20, "b": 25}.items():
        notices = stations.analyses[name].warnings
        short = [each.figures for each in notices if each.code == "short_record"]
        assert short == [{"years": years, "advised": 30}]
        assert not {"other", "extrapolated_periods"} & {each.code for each in notices}


def test_no_warning_is_dropped_for_its_wording(river):
    own = replace(GUMBEL, name="own", remark=lambda: "It may give a negative level.")
    sample = minima_sample(lowflow.annual_minima(river(), year_start=4), 2020, own)
    with held_back() as notices:
        _model("minima", sample, "", lowflow.Settings(interval="delta"))
    assert "Annual minima: It may give a negative level." in notices
