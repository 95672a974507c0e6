"""EPA SWMM as a model."""
