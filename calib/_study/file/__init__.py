"""What all study files share: keys, paths and series."""
