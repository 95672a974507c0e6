"""NSGA-II and AMALGAM, which search for a Pareto front."""
