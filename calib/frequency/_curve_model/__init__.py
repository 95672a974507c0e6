"""A frequency curve as a model."""
