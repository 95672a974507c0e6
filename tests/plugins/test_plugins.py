"""Third-party plug-ins, found through real entry points."""

import pytest

import calib
from calib._base import registry

GOOD = """
from dataclasses import dataclass
import numpy as np
from calib.plugin import Capabilities, hookimpl

@dataclass(frozen=True)
class Bisection:
    name = "bisection"
    capabilities = Capabilities()

    def minimum_budget(self, dimensions):
        return 2

    def search(self, task):
        low, high = 0.0, 1.0
        while high - low > 1e-6:
            thirds = np.linspace(low, high, 4)[1:3]
            left, right = (yield thirds[:, None])[:, 0]
            low, high = (low, thirds[1]) if left < right else (thirds[0], high)
        return "the bracket has closed"

@hookimpl
def calib_optimizers():
    return {"bisection": Bisection}
"""
HOOK = "from calib.plugin import hookimpl\n@hookimpl\ndef {}():\n    return {}"


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write(**modules):
        info = tmp_path / "plugins-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: plugins\nVersion: 1\n")
        names = {name: f"{name}_{tmp_path.name}" for name in modules}
        lines = [f"{name} = {module}" for name, module in names.items()]
        (info / "entry_points.txt").write_text("\n".join(["[calib]", *lines]))
        for name, source in modules.items():
            (tmp_path / f"{names[name]}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        registry._catalogue.cache_clear()

    yield write
    registry._catalogue.cache_clear()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_package", "'bad'.* is broken.*no_such_package"),
        (HOOK.format("calib_optimisers", "{}"), "unknown hook 'calib_optimisers'"),
        (HOOK.format("calib_models", "1 / 0"), "ZeroDivisionError"),
        (HOOK.format("calib_metrics", "{'nse': 1}"), "metric 'nse' of the plug-in 'bad'"),
    ],
)
def test_a_broken_plug_in_is_reported_and_the_others_work(install, tmp_path, source, message):
    install(bad=source, good=GOOD)
    with pytest.warns(calib.CalibWarning, match=message):
        result = calib.minimize(
            lambda p: abs(p["x"] - 3), {"x": (0, 9)}, "bisection", store=tmp_path
        )
    assert result.best["x"] == pytest.approx(3, abs=1e-4)
    assert result.stop_reason == "converged: the bracket has closed"
    assert registry.lookup("metric", "nse") is calib.objectives.nse
