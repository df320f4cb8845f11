"""Radios, through SoapySDR: `device` opens one, `placing` tunes it, `streams` moves its samples."""
