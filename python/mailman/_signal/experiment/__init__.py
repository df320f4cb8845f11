"""The over-the-air experiment: a transmitter that sweeps its level, and a meter."""
