"""One gauge's analysis, and methods side by side."""
