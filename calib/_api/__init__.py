"""The public verbs, and the session that they share."""
