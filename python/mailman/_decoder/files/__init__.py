"""Matrix files. Nothing in them is evaluated or unpickled."""
