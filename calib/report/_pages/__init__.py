"""What all pages are built from, and their writing."""
