"""From a study file to flood estimates side by side."""
