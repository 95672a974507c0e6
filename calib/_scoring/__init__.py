"""From a simulated series to terms, objectives and dominance."""
