"""Curves from a neighbouring gauge and from seasons."""
