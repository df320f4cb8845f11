"""Sample files and pipes. `reader` opens every one, and `writer` writes them."""
