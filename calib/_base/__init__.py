"""Errors, argument checks, time axes, files, compiling and the registry."""
