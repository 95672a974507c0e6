"""Low-flow statistics."""
