"""Two variables together."""
