"""Tests for trends and breaks."""
