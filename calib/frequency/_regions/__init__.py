"""Regional methods."""
