"""The searches beside their strongest peers, on problems that were kept out of tuning."""
