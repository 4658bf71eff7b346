"""The stages of the next-generation method, one to a file."""
