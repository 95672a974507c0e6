"""Flood statistics."""
