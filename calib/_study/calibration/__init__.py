"""From a study file to a calibration or a long-term simulation."""
