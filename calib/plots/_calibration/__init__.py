"""Plots of events, searches and their results."""
