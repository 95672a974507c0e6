"""The Levenberg-Marquardt search."""
