"""Synthetic sewers in study files, and a user who follows the advice to the letter."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import calib
from calib._base.notices import held_back
from calib._results.view import ResultView
from calib.adapters import Kosim
from calib.report._diagnosis.diagnose import diagnose


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value)


class Site:
    """A record with 5 % noise, whose `table` and `study` a test may spoil."""

    def __init__(self, folder, seed, step, days, period, start="2023-04-10", area=12.0, **truth):
        self.folder, self.rng, self.count = folder, np.random.default_rng(seed), 0
        self.area = area
        fine = self.storms(pd.date_range(start, periods=288 * days, freq="5min", name="time"))
        hours = fine.index.hour + fine.index.minute / 60
        base = truth.pop("base", 0.0005) * area * (1 - 0.4 * np.cos((hours - 3) * np.pi / 12))
        arguments = {name: truth.pop(name) for name in list(truth) if name.endswith("_ha")}
        rain = fine.resample(step).sum()
        base = pd.Series(base, fine.index).resample(step).mean()
        values = {
            "lag_time": self.rng.uniform(8, 35),
            "psi_end": self.rng.uniform(0.7, 0.9),
            "depression_loss": self.rng.uniform(1, 2),
        }
        model = Kosim(rain, **{"area_ha": area} | arguments, dry_weather=base)
        flow = model.simulate(values | truth) * self.rng.normal(1, 0.05, len(rain))
        self.table = pd.DataFrame({"rain": rain, "flow": flow})
        self.study = {
            "data": {
                "rain": {"file": "site.csv", "column": "rain", "unit": "mm"},
                "flow": {"file": "site.csv", "column": "flow", "unit": "m3/s"},
            },
            "model": {"name": "kosim", "rain": "rain", "area_ha": area, "dry_weather": "detect"},
            "events": {"select": "rank", "count": 5},
            "objectives": {"observed": "flow", "period": period},
            "optimizer": {"budget": 600, "seed": seed},
        }

    def storms(self, index):
        rain, spacing, self.windows = np.zeros(len(index)), 4 * 288, []
        for slot in range(288, len(index) - spacing, spacing):
            start, steps = slot + self.rng.integers(2 * 288), self.rng.integers(8, 60)
            shape = self.rng.gamma(1, size=steps) * np.sin(np.linspace(0.3, 2.9, steps)) ** 2
            rain[start : start + steps] = shape / shape.sum() * (7 + self.rng.exponential(8))
            self.windows.append(slice(index[start - 12], index[start + steps + 48]))
        return pd.Series(rain.round(2), index)

    def run(self):
        self.count += 1
        self.table.to_csv(self.folder / "site.csv", float_format="%.5g")
        path = self.folder / f"study{self.count}.toml"
        name = "auto" if self.study["objectives"].get("period") == "record" else "amalgam"
        study = self.study | {"optimizer": {"name": name} | self.study["optimizer"]}
        path.write_text("\n".join(f"{key} = {toml(each)}" for key, each in study.items()))
        with held_back():
            self.result = calib.run_study(path)
            self.notices = diagnose(ResultView(self.result)).notices
        return self

    @property
    def codes(self):
        return [each.code for each in self.notices]

    @property
    def score(self):
        return self.result.validate(ResultView(self.result).series.validation_events)[
            "score"
        ].mean()

    def only(self, code):
        assert self.run().codes == [code], self.notices
        return self.notices[0]

    def follow(self, notice):
        """Write the lines of the first piece of advice, as its text gives them."""
        advice = re.search(r"write (`.*?\])\.( |$)", notice)[1]
        for lines, heading in re.findall(r"(`.*?`) in \[(.*?)\]", advice):
            table = self.study
            for name in heading.split("."):
                table = table.setdefault(name, {})
            table.update(tomllib.loads("\n".join(re.findall("`(.*?)`", lines))))

    def blank(self, notice, column="flow"):
        for start, end in notice.figures["times"]:
            self.table.loc[start:end, column] = np.nan

    def assert_cured(self, score=1.6):
        assert self.run().notices == []
        assert self.score < score


@pytest.fixture
def make_site(tmp_path):
    return lambda *arguments, **truth: Site(tmp_path, *arguments, **truth)


@pytest.fixture(
    params=[(1, "5min", 50, "events"), (2, "15min", 90, "record"), (3, "1h", 140, "events")],
    ids=lambda each: each[1],
)
def site_with(request, make_site):
    """Makes sites of several seeds, steps, lengths, objectives and areas."""
    area = {1: 12.0, 2: 0.8, 3: 150.0}[request.param[0]]
    return lambda **truth: make_site(*request.param, area=area, **truth)


@pytest.fixture
def site(site_with):
    return site_with()
