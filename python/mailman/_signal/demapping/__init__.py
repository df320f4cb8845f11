"""Symbols to calibrated LLRs, blind. demapper.py tells how the parts fit together."""
