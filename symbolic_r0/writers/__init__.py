"""A derivation in; terminal text, JSON, LaTeX, HTML and NumPy out."""
