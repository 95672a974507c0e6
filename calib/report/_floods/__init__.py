"""The reports of flood statistics and design floods."""
