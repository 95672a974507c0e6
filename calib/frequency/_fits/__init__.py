"""Fitted distributions, their curves and their intervals."""
