import os
import signal
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real records that the project may not ship."""
    folder = os.environ.get("CALIB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CALIB_DATA names no folder of real records")
    return Path(folder)


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""
    import warnings

    from calib.cli import main

    def run(*arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            with pytest.raises(SystemExit) as stopped:
                main([str(argument) for argument in arguments])
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def sewer():
    """Synthetic storms, and the noise-free flow of known parameters."""
    import numpy as np
    import pandas as pd

    from calib.adapters import Kosim

    rng = np.random.default_rng(3)
    index = pd.date_range("2024-06-01", periods=6000, freq="5min")
    rain, starts = pd.Series(0.0, index, name="rain"), range(100, 5800, 700)
    for start in starts:
        rain.iloc[start : start + 20] = rng.gamma(1, rng.uniform(0.3, 1.2), 20)
    truth = {"lag_time": 12.0, "psi_end": 0.7}
    model = Kosim(rain, area_ha=10)
    events = [(index[start], index[start + 50]) for start in starts]
    return SimpleNamespace(
        rain=rain, model=model, truth=truth, flow=model.simulate(truth), events=events
    )


@pytest.fixture
def decay():
    """A model that is a plain function, with its exact output at a = 3 and k = 8."""
    import numpy as np
    import pandas as pd

    index, times = pd.date_range("2024-01-01", periods=40, freq="h"), np.arange(40)

    def model(values):
        return pd.Series(values["a"] * np.exp(-times / values["k"]), index)

    parameters = {"a": (1, 10), "k": (1, 30)}
    observed = model({"a": 3, "k": 8})
    return SimpleNamespace(model=model, observed=observed, parameters=parameters, index=index)
