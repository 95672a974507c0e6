"""The report of a station's low flows."""
