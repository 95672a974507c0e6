"""Plots of low flows and their models."""
