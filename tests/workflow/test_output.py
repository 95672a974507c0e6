"""A report's blocks on the terminal."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.cli._output import print_blocks
from calib.report._pages.blocks import (
    Cell,
    Fields,
    Listing,
    Omission,
    Paragraph,
    Picture,
    Section,
    tables,
)
from calib.report._pages.text import percent

PRINTED = """\
Floods
======
Levels.
flood               level    risk
-----               -----    ----
HQ2                  12.5    50 %
HQ100 extrapolated    130 *   1 %
* Above the dike.

Fit    gev
Years  40

Not shown: The trend. It has no dates.

[b]\\x1b

"""


def test_blocks_keep_their_notes_and_marks_and_lose_their_pictures(capsys):
    rows = [
        ["HQ2", 12.5, Cell(percent(0.5), True)],
        [
            Cell("HQ100", note="extrapolated"),
            Cell("130", True, is_flagged=True),
            Cell(percent(0.01), True),
        ],
    ]
    blocks = [
        *tables("Levels.", ["flood", "level", "risk"], rows, flag="Above the dike."),
        Picture("The curve.", "", 100),
        Fields({"Fit": "gev", "Years": "40"}),
        Fields({}),
        Omission("The trend", "It has no dates."),
        Paragraph("[b]\x1b"),
    ]
    print_blocks([Section("Floods", blocks)])
    assert capsys.readouterr().out == PRINTED


@pytest.mark.parametrize(("is_terminal", "width"), [(False, 100), (True, 60)])
def test_prose_is_wrapped_and_paths_and_listings_are_not(capsys, monkeypatch, is_terminal, width):
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    prose, path = "word " * 50, "See '/data/" + "my old-runs/" * 12 + "q.csv'."
    print_blocks([Paragraph(prose), *tables(prose, ["a", "b"], [[1, 2]]), Fields({"Why": prose})])
    printed = capsys.readouterr().out
    assert printed.count("word") == 150
    assert width - 5 < max(map(len, printed.splitlines())) <= width
    print_blocks([Paragraph(path), Listing(prose)])
    assert capsys.readouterr().out == f"{path}\n\n{prose}\n\n"


def test_the_status_of_a_plain_function_has_no_empty_column_and_no_event(cli, tmp_path):
    calib.minimize(lambda p: p["x"], {"x": (0, 1)}, "lhs", budget=5, seed=1, store=tmp_path)
    lines = [line.split() for line in cli("status", tmp_path).out.splitlines()]
    assert ["parameter", "best"] in lines
    assert ["objective", "value"] in lines


def test_a_range_is_spelt_out_after_its_level(capsys):
    print_blocks(
        tables("", ["T", "Q"], [[2, Cell("10.53", True, "10–12", plain_note="(10 to 12)")]])
    )
    assert capsys.readouterr().out.splitlines()[2] == "2  10.53 (10 to 12)"


@pytest.mark.parametrize(
    ("arguments", "caption"),
    [
        (["flood", "q.csv", "--refits", "20"], "HQ(T) is exceeded in one year out of T"),
        (["flood", "s.toml"], "Peak flows in m³/s"),
        (["design", "s.toml"], "Peak flows in m³/s"),
        (["lowflow", "q.csv", "--interval", "delta", "--refits", "200"], "BFI is the share"),
    ],
)
def test_commands_print_the_reports_tables_without_matplotlib(tmp_path, arguments, caption):
    days = pd.date_range("2000-01-01", "2011-12-31", name="date")
    flow = np.random.default_rng(1).lognormal(size=len(days))
    pd.Series(flow, days, name="Q [m3/s]").to_csv(tmp_path / "q.csv")
    Path(tmp_path, "s.toml").write_text("area_km2 = 5\n[alpine_formula]\n")
    code = "import sys; sys.modules['matplotlib'] = None; from calib.cli import main; main()"
    command = [sys.executable, "-X", "utf8", "-c", code, *arguments, "--no-report"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert ran.returncode == 0, ran.stderr
    assert caption in ran.stdout
    assert ran.stdout.count("Convention") <= 1
