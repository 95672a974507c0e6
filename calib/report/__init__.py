"""Reports: each is one HTML file that needs no network and no script."""

from calib.report._calibration import write_report

__all__ = ["write_report"]
