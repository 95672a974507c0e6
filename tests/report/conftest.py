import base64
import io
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import calib


class Page(HTMLParser):
    """A report as a reader meets it: its text, tables, pictures and tags."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tables, self.pictures, self.tags, self.links = "", {}, {}, set(), []
        self._piece, self._rows = "", []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.tags.add(tag)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "img":
            png = base64.b64decode(attributes["src"].partition(",")[2])
            self.pictures[attributes["alt"]] = Image.open(io.BytesIO(png))
        elif tag == "table":
            self._rows = self.tables.setdefault(self._piece.strip(), [])
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("p", "td", "th"):
            self._piece = ""

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._rows[-1].append(self._piece.strip())
        if tag in ("dt", "td", "th"):
            self.text += " "

    def handle_data(self, data):
        self._piece += data
        self.text += data

    def table(self, start):
        """Return the one table whose caption starts so, indexed by its first column."""
        ((header, *rows),) = [rows for text, rows in self.tables.items() if text.startswith(start)]
        return pd.DataFrame(rows, columns=header).set_index(header[0])


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """Write a result's report, and read it back."""

    def write(result, validation=None):
        path = result.report(tmp_path_factory.mktemp("report") / "report.html", validation)
        page = Page(path)
        page.path = path
        return page

    return write


@pytest.fixture(scope="session")
def storms(sewer, tmp_path_factory):
    """A stored search with an objective for each of three synthetic storms."""
    flow = sewer.flow * np.random.default_rng(1).normal(1, 0.05, len(sewer.flow))
    problem = calib.Problem(
        sewer.model, flow.rename("flow"), metrics=["nse", "vol", "dymax"], events=sewer.events[:3]
    )
    store = tmp_path_factory.mktemp("storms")
    result = calib.calibrate(problem, "amalgam", budget=400, seed=1, store=store)
    return SimpleNamespace(result=result, flow=flow, events=sewer.events, store=store)


@pytest.fixture(scope="session")
def hostile():
    """A search in which every name is markup, a broken formula or hidden from legends."""
    names = SimpleNamespace(
        parameters=["<script>alert(1)</script>", r"_$\frac{$ & 'k'"],
        gauges=['"><img src=x onerror=alert(1)>', r"_$\nope$"],
        metric=r"_<b>$^$</b>",
        unit="<i>$_$",
    )
    times = np.arange(30)

    def model(values):
        curve = values[names.parameters[0]] * np.exp(-times / values[names.parameters[1]])
        return dict(zip(names.gauges, (curve, curve[::-1]), strict=True))

    metric = calib.Metric.from_function(
        names.metric, lambda s, o: np.abs(s - o).mean(), direction="minimize", best=0
    )
    problem = calib.Problem(
        model,
        dict(zip(names.gauges, (3 * np.exp(-times / 8), 1 + times / 9), strict=True)),
        parameters={name: calib.Parameter(1, 20, unit=names.unit) for name in names.parameters},
        metrics=[metric],
    )
    names.result = calib.calibrate(problem, "amalgam", budget=200, seed=1)
    return names


@pytest.fixture(scope="session")
def hostile_page(hostile, report):
    return report(hostile.result)
