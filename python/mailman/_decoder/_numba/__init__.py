"""The Mailman product in Python. Importing it loads numba, so that waits for its first use."""
