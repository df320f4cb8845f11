id: mailman_channel_estimator
label: Channel Estimator
category: '[Mailman]'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: 'complex'
    options: ['complex', 'float']
    option_labels: ['Complex', 'Float']
    hide: part
-   id: preamble
    label: Preamble
    dtype: raw
    default: '[1, 1, 1, -1, -1, 1, -1]'
-   id: taps
    label: Taps
    dtype: int
    default: '2'
-   id: tag_key
    label: Tag key
    dtype: string
    default: '"sync"'
-   id: offset
    label: Offset
    dtype: int
    default: '0'

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: ${ type }
-   domain: message
    id: channel
    optional: true

asserts:
- ${ 1 <= taps <= len(preamble) / 2 }
- ${ offset >= -len(preamble) }
- ${ len(tag_key) > 0 }
- ${ type == 'complex' or not any(x.imag for x in preamble) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.channel_estimator(list(map(${type}, ${preamble})), ${taps}, ${tag_key}, ${offset})

documentation: >-
    Estimates ISI taps and noise from a known preamble by least squares. The stream passes
    through, with "taps" and "sigma" tags on the item after each preamble, which the Mailman
    decoders obey. Each estimate also leaves as a message.


    Preamble holds the transmitted amplitudes, at one sample a symbol. It starts Offset items
    after each tag with the key: 1 after corr_start, and minus its length after Correlate Access
    Code - Tag. One tap gives just the gain and phase. The decoder's ISI channel needs at least
    as many taps.

file_format: 1
