"""`calib demo`: a whole calibration on data that comes with the package."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib._base.errors import unknown_name
from calib.cli._init import write_missing
from calib.cli._output import JsonFlag
from calib.cli._run import Workers, finish, number_or_text

_DEMOS = {
    "sewer": "A synthetic sewer with known parameters and 5 % noise. For a river: calib demo river",
    "river": "HYMOD on five years of a real river.",
}


def demo(
    name: Annotated[str, Argument(help="sewer (synthetic) or river (real).")] = "sewer",
    folder: Annotated[Path, Option(help="Where its files go.")] = Path("calib-demo"),
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate an example, and leave its data and study file for you to change."""
    from calib.cli._examples import SEWER_TRUTH, example_files

    if name not in _DEMOS:
        raise unknown_name("demo", name, _DEMOS)
    study = folder / name / "study.toml"
    if not as_json:
        print(f"{_DEMOS[name]}\nRunning {study} (the first run compiles the model)\n", flush=True)
    write_missing(study.parent, example_files(name))
    result = calib.run_study(study, workers=number_or_text(workers))
    finish(result, as_json, truth=SEWER_TRUTH if name == "sewer" else None)
