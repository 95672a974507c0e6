"""The look and the strokes that all figures share."""
