"""What every reader is given and returns: text, options, records, units and zones."""
