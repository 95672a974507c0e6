"""The surfaces and the sewage of a catchment, for `Kosim` and a network alike."""
