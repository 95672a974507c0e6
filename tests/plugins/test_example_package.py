"""The example plug-in, installed with pip into a new environment."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from calib.cli._examples import example_files

EXAMPLE = Path(__file__).parents[2] / "examples" / "calib-gr4j"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """Runs Python in a new environment, which sees our packages, to need no network."""
    folder = tmp_path_factory.mktemp("fresh")
    venv.create(folder / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    ours = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})"
    Path(paths["purelib"], "ours.pth").write_text(ours)
    python = shutil.which("python", path=paths["scripts"])

    def run(*arguments):
        ran = subprocess.run([python, "-m", *arguments], cwd=folder, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran

    source = shutil.copytree(EXAMPLE, folder / "source")  # a build leaves files behind
    run("pip", "install", "--no-index", "--no-deps", "--no-build-isolation", source)
    run.folder, run.packages = folder, Path(paths["purelib"])
    return run


def test_its_own_tests_pass(fresh):
    assert " passed" in fresh("pytest", "source/tests").stdout


def test_calibrates_a_real_river(fresh):
    for name, text in example_files("river").items():
        (fresh.folder / name).write_text(text.replace('"hymod"', '"gr4j"'), encoding="utf-8")
    (study,) = fresh.folder.glob("*.toml")
    text = study.read_text("utf-8").replace('"amalgam"', '"least_squares"\nworkers = 2')
    study.write_text(text.replace('"nse", "log_nse", "vol"', '"nse"'), "utf-8")
    summary = json.loads(fresh("calib", "run", study, "--json").stdout)
    assert list(summary["best"]) == ["x1", "x2", "x3", "x4"]
    assert summary["metrics"][0]["nse"] > 0.65  # the best of HYMOD on these years
    assert summary["mean_scores"]["calibration"] < summary["default_mean_scores"]["calibration"]


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("import missing_library", "'bad' .* is broken .*missing_library"),
        ("raise SystemExit('no licence')", "no licence"),
        (
            "from calib.plugin import hookimpl\ncalib_metrics = hookimpl(lambda: {'m': abs})",
            "metric 'm' .* no calib.Metric",
        ),
    ],
)
def test_is_listed_beside_a_broken_plug_in(fresh, source, problem):
    (info := fresh.packages / "bad-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: bad\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[calib]\nbad = bad_plugin")
    (fresh.packages / "bad_plugin.py").write_text(source)
    table, listed = fresh("calib", "plugins"), fresh("calib", "plugins", "--json")
    shutil.rmtree(info)
    assert re.search(r"calib-gr4j 0.1.0 +models +gr4j", table.stdout)
    assert re.search(r"bad 1 +broken", table.stdout)
    assert re.search(problem, table.stderr)
    by_name = {each["name"]: each for each in json.loads(listed.stdout)}
    assert by_name["gr4j"]["provides"] == {"models": ["gr4j"]}
    assert re.search(problem, by_name["bad"]["problems"][0])
