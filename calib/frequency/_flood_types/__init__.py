"""Flood events, their types, the types' mixture and design hydrographs."""
