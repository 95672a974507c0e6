"""From samples to coefficients, on arrays."""
