"""The middle floor: synchronisers, the packet and experiment formats, and sample files.

All of it works on arrays. It imports the decoder's floor, and no GNU Radio.
"""
