"""Every page of the manual is found, its examples run as printed, and its links resolve."""

import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest

import calib
from calib.cli import main

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(
    r"(?:Save\s+this\s+as\s+`(?P<file>[^`]+)`:\s+)?^```(?P<language>\w*)\n(?P<code>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)

# Blocks that need what no test machine has, by page and a word in them. They are only compiled.
NOT_RUN = {"docs/cluster.md": "SLURMCluster"}
# A warning fails an example, but these analyses always have some doubt about a record.
MAY_WARN = {"docs/flood-types.md", "docs/low-flow.md"}
EXTRAS = {
    "docs/models.md": "spotpy",
    "docs/sensitivity.md": "SALib",
    "docs/swmm.md": "swmm.toolkit",
}


@dataclass
class Block:
    language: str
    code: str
    file: str | None
    line: int


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    text = text_of(page)
    return [
        Block(**found.groupdict(), line=text.count("\n", 0, found.start("code")))
        for found in FENCED.finditer(text)
    ]


def compiled(page, block):
    """Compile a block so that a traceback names its line in the page."""
    return compile("\n" * block.line + block.code, str(ROOT / page), "exec")


def is_tutorial(page):
    return page.startswith("docs/tutorials/")


def is_run(page, block):
    if block.language == "python":
        return not (page in NOT_RUN and NOT_RUN[page] in block.code)
    return block.language == "sh" and is_tutorial(page)


def run_command(line):
    """Run a line of a tutorial. What pip installs goes into the current folder, and stays there."""
    program, *arguments = shlex.split(line, comments=True)
    packages = Path("packages").resolve()
    if program == "calib" and not packages.exists():
        run_here(arguments)
        return
    if program == "pip":
        arguments += ["--no-index", "--no-deps", "--no-build-isolation", "--target", packages]
    module = [] if program == "python" else ["-m", program]
    ran = subprocess.run(
        [sys.executable, *module, *arguments],
        env=os.environ | {"PYTHONPATH": str(packages), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.returncode == 0, f"{line}\n{ran.stdout}{ran.stderr}"
    print(ran.stdout)


def run_here(arguments):
    """Spare the start of a process, where no new plug-in has to be found."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", calib.CalibWarning)
        with pytest.raises(SystemExit) as stopped:
            main(arguments)
    assert not stopped.value.code, arguments


def follow(page):
    """Do what a page says, from top to bottom, and return the names that its code leaves."""
    names = {"__name__": "__main__"}
    for block in blocks(page):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.code, encoding="utf-8")
        elif is_run(page, block) and block.language == "python":
            exec(compiled(page, block), names)
        elif is_run(page, block):
            for line in block.code.splitlines():
                run_command(line)
    return names


CHECKS = {}


def checks(page):
    """Register what must hold of the names and the printed text after a page has been followed."""
    assert page in PAGES
    return lambda check: CHECKS.setdefault(page, check)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore:Return periods above:calib.CalibWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if any(is_run(p, b) for b in blocks(p))])
def test_the_examples_run(page, write_records, capsys):
    if page in EXTRAS:
        pytest.importorskip(EXTRAS[page])
    if page in MAY_WARN:
        warnings.simplefilter("ignore", calib.CalibWarning)
    if not is_tutorial(page):
        write_records(page, "".join(b.code for b in blocks(page) if is_run(page, b)))
    names = follow(page)
    if page in CHECKS:
        CHECKS[page](names, capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES)
def test_every_block_is_found_and_well_formed(page):
    assert text_of(page).count("```") == 2 * len(blocks(page))
    for block in blocks(page):
        assert block.language in ("python", "toml", "sh", "text", "")
        if block.language == "python":
            compiled(page, block)
        elif block.language == "toml":
            tomllib.loads(block.code)


@pytest.mark.parametrize("page", NOT_RUN)
def test_an_exemption_is_for_one_block(page):
    assert sum(b.language == "python" and not is_run(page, b) for b in blocks(page)) == 1


def links(page):
    """Return each relative link's file and anchor."""
    prose = re.sub(r"`[^`]*`", "", FENCED.sub("", text_of(page)))
    targets = [each.partition("#") for each in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose)]
    here = ROOT / page
    return [((here.parent / file).resolve() if file else here, to) for file, _, to in targets]


def anchors(file):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text_of(file)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, *(p.relative_to(ROOT).as_posix() for p in ROOT.glob("examples/*/*.md"))]
)
def test_links_and_anchors_resolve(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_front_page_leads_to_every_page():
    listed = {file for file, _ in links("docs/README.md")}
    assert [page for page in PAGES if (ROOT / page).resolve() not in listed] == ["docs/README.md"]


@checks("README.md")
def _(names, printed):
    assert names["result"].best["lag_time"] == pytest.approx(14, rel=0.03)
    assert "Acceptable" in Path("site.html").read_text(encoding="utf-8")


@checks("docs/tutorials/first-calibration.md")
def _(names, printed):
    best = names["result"].best
    assert [best["lag_time"], best["psi_end"]] == pytest.approx([14, 0.72], rel=0.03)
    roles = Path("site/runs/study/events.csv").read_text(encoding="utf-8")
    assert (roles.count("calibration"), roles.count("validation")) == (15, 9)
    assert "Acceptable" in Path("site/runs/study/report.html").read_text(encoding="utf-8")


@checks("docs/tutorials/own-model.md")
def _(names, printed):
    assert names["result"].best.tolist() == pytest.approx([3, 8], rel=1e-4)
    assert names["found"].best.tolist() == pytest.approx([3, 8], rel=1e-4)


@checks("docs/tutorials/plug-in.md")
def _(names, printed):
    assert "The tank passes." in printed
    assert calib.load("runs/tank").metrics["nse"].item() > 0.85


@checks("docs/tutorials/floods-and-low-flows.md")
def _(names, printed):
    assert re.search(rf"HQ100 +{names['fit'].return_level(100):.4g} ", printed)
    assert re.search(rf"MQ +Q80 .*\n.*\n *\S+ +{names['q80']:.4g} ", printed)
    assert Path("river-flood.html").exists()
    assert Path("river-lowflow.html").exists()


@checks("docs/calibration.md")
def _(names, printed):
    assert names["result"].best["x"] == pytest.approx(2, abs=1e-3)


@checks("docs/sampling.md")
def _(names, printed):
    found = names["result"].diagnostics.loc["x", ["mean", "std"]]
    assert found.tolist() == pytest.approx([0, 1], abs=0.05)


@checks("docs/plugins.md")
def _(names, printed):
    optimizer = names["Shrink"]()
    calib.testing.check_optimizer(optimizer)
    result = calib.minimize(lambda p: abs(p["x"] - 2), {"x": (0, 9)}, optimizer, seed=1)
    assert result.best["x"] == pytest.approx(2, abs=1e-4)


@checks("docs/models.md")
def _(names, printed):
    assert 7.5 < names["result"].metrics["like1"].item() < 15


@checks("docs/swmm.md")
def _(names, printed):
    truth = {"subcatchment.width": 1.3, "subcatchment.imperviousness:North*": 0.9}
    assert names["result"].best[list(truth)].to_dict() == pytest.approx(truth, rel=0.02)
    written = calib.adapters.Swmm("calibrated.inp", ("link", "C3", "flow"))
    assert written.values("subcatchment.width")["North1"] == pytest.approx(130, rel=0.02)


@checks("docs/measurement.md")
def _(names, printed):
    assert (names["band"].half_width / names["band"].flow).between(0.05, 0.25).all()


@checks("docs/floods.md")
def _(names, printed):
    peaks = calib.frequency.annual_maxima(calib.read_series("river.csv"))
    assert names["fit"].params == calib.frequency.fit(peaks).params
    assert len(names["result"].pareto) > 1


@checks("docs/design-floods.md")
def _(names, printed):
    assert names["check"].verdict in Path("brook.html").read_text(encoding="utf-8")


def test_the_study_file(write_records):
    study = blocks("docs/study-file.md")[0].code
    write_records("docs/study-file.md", study)
    Path("study.toml").write_text(study, encoding="utf-8")
    assert calib.run_study("study.toml").best["psi_end"] == pytest.approx(0.72, rel=0.03)


def test_own_model_example():
    names = runpy.run_path(str(ROOT / "examples" / "own_model.py"), run_name="__main__")
    assert names["result"].best.to_dict() == pytest.approx(names["truth"], rel=0.1)
