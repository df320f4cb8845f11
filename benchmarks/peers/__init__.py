"""Other people's decoders and receivers."""
