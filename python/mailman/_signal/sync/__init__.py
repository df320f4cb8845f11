"""Synchronisers, as plain functions and classes on arrays. The blocks are thin layers on them."""
