id: mailman_signal_source
label: File or Radio Source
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
-   id: type
    label: File type
    dtype: string
    default: '""'
    hide: part
-   id: usual_rate
    label: Usual rate
    dtype: real
    default: '0'
    hide: part
-   id: usual_frequency
    label: Usual frequency (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: least_rate
    label: Least output rate
    dtype: real
    default: '0'
    hide: part
-   id: antenna
    label: Antenna
    dtype: string
    default: '""'
    hide: part

outputs:
-   domain: stream
    dtype: ${ 'float' if fm_bandwidth else 'complex' }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.signal_source, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman._grc.in_program(mailman.signal_source, ${path}, ${radio}, ${rate}, ${frequency}, ${gain}, ${ppm}, ${out_rate}, ${fm_bandwidth}, ${type}, ${usual_rate}, ${usual_frequency}, ${least_rate}, ${antenna})

documentation: |-
    Samples from a file, or from the radio if one is named. A wrong file or radio ends the program with one line.

    File: WAV, FLAC, SigMF or raw samples; - is standard input.
    Radio: a SoapySDR driver, such as rtlsdr, hackrf or uhd.
    Rate of the file or radio: of a raw file, or the least for the radio. With 0, the file's name says, and a radio takes one that suits.
    Frequency (Hz): of the signal. A file that states its centre is tuned to it.
    Gain (dB): of the radio, held to its range. Automatic gain is off.
    Tuning error (ppm): how fast the radio's oscillator runs.
    Output rate: what the samples are resampled to.
    FM bandwidth (Hz): if not 0, IQ is demodulated and audio passes as it is. Below 50 kHz it also finds the channel, up to 55 ppm away.
    File type: cu8, cs8, cs16, cf32, s16, f32, iq or audio, if the name and content do not say.
    Usual rate: stands in where the rate is 0 and the file states none.
    Usual frequency (Hz): the same for the frequency.
    Least output rate: if not 0, any rate from there to the output rate passes as it is, in the tag "rx_rate".
    Antenna: the radio's port, such as TX/RX or RX2. With none, the driver chooses.

file_format: 1
