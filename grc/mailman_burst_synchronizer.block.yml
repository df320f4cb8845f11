id: mailman_burst_synchronizer
label: Burst Synchronizer
category: '[Mailman]'
flags: [python]

parameters:
-   id: preamble
    label: Preamble
    dtype: raw
    default: '[0x7D59BB49C5E51841 >> i & 1 for i in range(63)]'
-   id: pulse
    label: Pulse
    dtype: real_vector
    default: '[1, 1, 1, 1]'
-   id: sps
    label: Samples a symbol
    dtype: int
    default: '4'
-   id: symbols
    label: Symbols after it
    dtype: int
    default: '768'
-   id: constellation
    label: Constellation
    dtype: raw
    default: '[-1, 1]'
-   id: max_offset
    label: Max. offset
    dtype: real
    default: '0.1'
-   id: taps
    label: Channel taps
    dtype: int
    default: '1'
-   id: false_alarm
    label: False alarms a sample
    dtype: real
    default: '1e-9'
    hide: part
-   id: tag_key
    label: Tag key
    dtype: string
    default: '"sync"'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    # The check is true, or raises the error that the editor then shows.
    optional: >-
        ${ not mailman._grc.check_word("preamble", preamble, 12 + 4 * taps) }

asserts:
- ${ 2 <= sps <= 64 }
- ${ 1 <= symbols <= 2**20 }
- ${ 0 <= max_offset <= 0.5 }
- ${ 1 <= taps <= 16 }
- ${ 1e-30 <= false_alarm <= 1e-3 }
- ${ len(tag_key) > 0 }
- ${ any(pulse) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.burst_synchronizer(${preamble}, ${pulse}, ${sps}, ${symbols}, ${constellation}, ${max_offset}, ${taps}, ${false_alarm}, ${tag_key})

documentation: >-
    Finds bursts that start with a known preamble, given as bits or amplitudes. Pulse holds the
    taps of the transmitter's filter. Out come the symbols after each preamble, corrected for
    time, frequency, phase and level.


    The first has the tag key, "sigma", "taps", "frequency" and "snr". Follow it with an ML
    Burst Decoder on the same key, whose channel has a complex constellation. With more than one
    tap, use an ISI channel with as many.

file_format: 1
