"""PEST's control files as problems."""
