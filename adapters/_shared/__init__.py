"""What several models need: rain input, a batch base class and element addresses."""
