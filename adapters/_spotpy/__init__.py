"""SPOTPY setups as problems."""
