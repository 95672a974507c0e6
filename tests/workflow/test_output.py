"""A report's blocks on the terminal."""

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
