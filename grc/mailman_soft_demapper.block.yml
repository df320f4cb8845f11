id: mailman_soft_demapper
label: Soft Demapper
category: '[Mailman]/Synchronizing'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: 'None'
-   id: differential
    label: Differential
    dtype: bool
    default: 'False'

inputs:
-   domain: stream
    dtype: ${ mailman._grc.symbol_type(constellation) }

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.soft_demapper, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.soft_demapper(${constellation}, ${differential})

documentation: |-
    Turns symbols into LLRs, positive for 1, for a decoder on the LLR channel. It measures the level, DC and noise by itself, and follows their changes. A click gives LLRs near 0.

    Constellation: the ID of a Constellation Object, which is read as Constellation Modulator reads it, or a list of 2^m points. None is real BPSK. The input is complex if the points are.
    Differential: undoes the Differential Encoding of Constellation Modulator, which is on by default there.

    It needs one sample a symbol, after a carrier loop. A "taps" tag, as from a Soft Sync Detector, tells it the phase or polarity. Other tags move to the first bit of their symbol.

file_format: 1
