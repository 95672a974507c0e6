"""The link between a band's half-width and the standard uncertainty: U = k·u."""

COVERAGE_FACTOR = 1.96  # 95 % of a normal distribution
