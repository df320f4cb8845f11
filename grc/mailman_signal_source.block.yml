id: mailman_signal_source
label: File or Radio
category: '[Mailman]/Receivers'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: string
    default: '""'
-   id: radio
    label: Radio
    dtype: string
    default: '""'
-   id: rate
    label: IQ rate
    dtype: real
    default: '2e6'
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '1090e6'
-   id: gain
    label: Gain (dB)
    dtype: real
    default: '30'
-   id: ppm
    label: Tuning error (ppm)
    dtype: real
    default: '0'
-   id: out_rate
    label: Output rate
    dtype: real
    default: '2e6'
-   id: fm_bandwidth
    label: FM bandwidth (Hz)
    dtype: real
    default: '0'

outputs:
-   domain: stream
    dtype: ${ 'float' if fm_bandwidth else 'complex' }

asserts:
- ${ rate >= 1e3 }
- ${ out_rate >= 8e3 }
- ${ 0 <= fm_bandwidth <= out_rate }

templates:
    imports: from gnuradio.mailman import protocols
    make: |-
        protocols.signal_source(${path}, ${radio}, ${rate}, ${frequency}, ${gain}, ${ppm}, ${out_rate}, ${fm_bandwidth})

documentation: >-
    Reads the file, or the radio if one is named: a SoapySDR driver such as rtlsdr. A file may
    be WAV, FLAC, SigMF, or raw IQ that ends in .cu8, .cs8, .cs16 or .cf32. IQ rate is that of
    the radio or a raw file.


    With an FM bandwidth, it demodulates IQ, and audio files pass as they are. Below 50 kHz it
    also finds the channel, up to 55 ppm away. A wrong file or radio ends the program with one
    line.

file_format: 1
