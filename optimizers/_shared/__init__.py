"""Moves and records that several searches use."""
