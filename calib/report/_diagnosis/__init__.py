"""What a record suggests where a fit to rain and flow is poor or implausible."""
