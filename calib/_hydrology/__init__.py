"""Level-pool routing and snow, which models and design floods share."""
