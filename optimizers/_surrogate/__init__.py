"""The search for slow models with several objectives."""
