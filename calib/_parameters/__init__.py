"""From the optimizer's point to the values that a model gets."""
