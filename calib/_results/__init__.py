"""All that is read off the record of a search: its front, chains, bands and exports."""
