"""Sample files: raw, and SigMF."""
