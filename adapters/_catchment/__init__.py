"""One sewer catchment: `Kosim` and its surfaces."""
