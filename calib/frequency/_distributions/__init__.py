"""The formulas of the distributions."""
