"""The ask-and-tell protocol, its loop, and the rules for continuing a search."""
