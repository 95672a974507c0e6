"""From a record or a file to a checked sample."""
