"""The reports of calibrations, sensitivity analyses and long-term simulations."""
