"""Runs an evaluator: in this process, on worker processes or on a cluster."""
