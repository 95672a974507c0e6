"""Plots of flood samples, curves and estimates."""
