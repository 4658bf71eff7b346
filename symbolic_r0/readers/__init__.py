"""Text and files in, a model out."""
