"""The `calib` command. Each subcommand is a thin call into the Python API."""

from calib.cli._app import main

__all__ = ["main"]
