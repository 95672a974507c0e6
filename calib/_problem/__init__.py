"""What a model is, and the problem of calibrating it."""
