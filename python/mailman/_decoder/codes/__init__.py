"""Codes: the class, the catalog, and what can be computed from a codebook."""
