"""Read and prepare time series."""

from calib.series._read import read_series

__all__ = ["read_series"]
