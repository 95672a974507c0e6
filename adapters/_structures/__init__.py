"""Chooses the structure of a sewer catchment's model from its record."""
