"""Reports: each is one HTML file that needs no network and no script."""

from calib.report._calibration.long_term_page import write_long_term
from calib.report._calibration.page import write_report

__all__ = ["write_long_term", "write_report"]
