"""Radios, through SoapySDR: `device` opens and tunes one, and `streams` moves its samples."""
