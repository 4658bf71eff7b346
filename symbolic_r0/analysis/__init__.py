"""Questions that are asked of a derivation."""
