"""The default search for one objective."""
