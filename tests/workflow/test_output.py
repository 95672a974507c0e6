"""A report's blocks on the terminal."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from calib.cli._output import print_blocks
from calib.report._pages.blocks import Cell, Fields, Omission, Paragraph, Picture, Section, tables
from calib.report._pages.text import percent

PRINTED = """\
Floods
======
Levels.
flood               level    risk
-----               -----    ----
HQ2                  12.5    50 %
HQ100 extrapolated    130 *   1 %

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
        *tables("Levels.", ["flood", "level", "risk"], rows),
        Picture("The curve.", "", 100),
        Fields({"Fit": "gev", "Years": "40"}),
        Fields({}),
        Omission("The trend", "It has no dates."),
        Paragraph("[b]\x1b"),
    ]
    print_blocks([Section("Floods", blocks)])
    assert capsys.readouterr().out == PRINTED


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
