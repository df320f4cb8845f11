"""The gr_mailman command."""
