"""The river model HYMOD."""
