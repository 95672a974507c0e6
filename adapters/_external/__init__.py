"""Any program as a model, with template and instruction files."""
