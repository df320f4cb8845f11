"""The lowest floor: codes, code files, channels, engines, the simulator and the bounds.

It imports no other floor, and no GNU Radio.
"""
