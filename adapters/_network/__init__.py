"""The sewer network."""
