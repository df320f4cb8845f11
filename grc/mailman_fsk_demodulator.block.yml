id: mailman_fsk_demodulator
label: Soft FSK Demodulator
category: '[Mailman]/Synchronizing'
flags: [python]

parameters:
-   id: sps
    label: Samples a symbol
    dtype: real
    default: '8'
-   id: index
    label: Modulation index
    dtype: real
    default: '0.5'
-   id: pulse
    label: Pulse
    dtype: enum
    default: 'rectangular'
    options: ['rectangular', 'gaussian', 'rrc']
    option_labels: ['Rectangular', 'Gaussian', 'Root raised cosine']
-   id: shape
    label: BT or roll-off
    dtype: real
    default: '0.5'
    hide: ${ 'all' if pulse == 'rectangular' else 'none' }
-   id: labels
    label: Bits of each tone
    dtype: raw
    default: '(0, 1)'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.fsk_demodulator, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.fsk_demodulator(${sps}, ${index}, '${pulse}', ${shape}, ${labels})

documentation: |-
    Turns the IQ of an FSK signal into LLRs, positive for 1, for a decoder on the LLR channel. It finds timing, carrier, level and noise by itself, in a continuous signal or in bursts of 130 symbols or more. It needs no filter or gain control in front.

    Samples a symbol: the sample rate over the symbol rate. It need not be whole.
    Modulation index: the spacing of neighbouring tones over the symbol rate, from 0.25 to 8. With two tones, that is twice the deviation over the symbol rate. It may be 10 % off.
    Pulse: the shape of a symbol's frequency. Gaussian is for GFSK and GMSK, and Root raised cosine for DMR.
    BT or roll-off: of those two pulses. It need only be close.
    Bits of each tone: as numbers, from the lowest tone up. There are 2 or 4. DMR has (3, 2, 0, 1).

    The carrier may be 0.2 symbol rates off. Silence gives LLRs of 0. Tags move to the first bit of their symbol. The output lags by up to 1,200 symbols.

file_format: 1
