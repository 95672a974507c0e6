import pytest

import calib


@pytest.mark.parametrize("metric", ["nm7q_error", "deficit_error"])
def test_the_metrics_refuse_flow_that_is_not_daily(sewer, metric):
    with pytest.raises(calib.InputError, match="are not daily"):
        calib.Problem(sewer.model, sewer.flow, metrics=metric)
