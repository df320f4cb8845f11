"""FSK to calibrated LLRs, blind. demodulator.py tells how the parts fit together."""
