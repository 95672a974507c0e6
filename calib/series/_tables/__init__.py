"""Finds the rows, dates and numbers in a table of text."""
