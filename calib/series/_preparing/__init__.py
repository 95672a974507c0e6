"""From a file's own rows to an ordered, regular series in the unit asked for."""
