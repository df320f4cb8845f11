id: mailman_signal_sink
label: File or Radio Sink
category: '[Mailman]/Files and Radios'
flags: [python, throttle]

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
    label: Rate of the file or radio
    dtype: real
    default: '0'
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '433.92e6'
-   id: gain
    label: Gain (dB)
    dtype: real
    default: '30'
-   id: ppm
    label: Tuning error (ppm)
    dtype: real
    default: '0'
-   id: in_rate
    label: Input rate
    dtype: real
    default: '250e3'
-   id: type
    label: File type
    dtype: string
    default: '""'
    hide: part
-   id: samples
    label: Samples
    dtype: int
    default: '0'
-   id: antenna
    label: Antenna
    dtype: string
    default: '""'
    hide: part

inputs:
-   domain: stream
    dtype: complex

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.signal_sink, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman._grc.in_program(mailman.signal_sink, ${path}, ${radio}, ${rate}, ${frequency}, ${gain}, ${ppm}, ${in_rate}, ${type}, ${samples}, ${antenna})

documentation: |-
    Sends samples to a file, or to the radio if one is named. Between bursts a radio sends silence. Transmit only where you are licensed to.

    File: raw samples, SigMF or WAV, by its name; - is standard output.
    Radio: a SoapySDR driver, such as hackrf or uhd.
    Rate of the file or radio: what the samples are resampled to. With 0, a file keeps the input rate, and a radio takes one that suits.
    Frequency (Hz): of the signal. Where its rate allows, the radio is tuned beside it.
    Gain (dB): of the radio, held to its range. From 24 dB a HackRF turns on its amplifier.
    Tuning error (ppm): how fast the radio's oscillator runs.
    Input rate: of the samples that come in.
    File type: cu8, cs8, cs16 or cf32, if the name does not say.
    Samples: after this many the flowgraph ends. With 0 it goes on until it is stopped.
    Antenna: the radio's port, such as TX/RX or RX2. With none, the driver chooses.

file_format: 1
