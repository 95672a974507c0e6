"""Study files: a whole calibration, described in TOML. See docs/study-file.md."""

from calib._study.calibration.run import problem_of, run_study

__all__ = ["problem_of", "run_study"]
