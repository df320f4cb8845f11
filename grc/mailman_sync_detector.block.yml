id: mailman_sync_detector
label: Soft Sync Detector
category: '[Mailman]/Synchronizing'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: 'float'
    options: ['float', 'complex']
    option_labels: ['Float', 'Complex']
    hide: part
-   id: word
    label: Sync word
    dtype: raw
    default: '"00011010110011111111110000011101"'
-   id: tag_key
    label: Tag key
    dtype: string
    default: '"sync"'
-   id: false_alarm
    label: False alarms an item
    dtype: real
    default: '1e-6'
-   id: constellation
    label: Constellation
    dtype: raw
    default: 'None'
    hide: ${ 'part' if constellation is None else 'none' }
-   id: polarity
    label: Polarity
    dtype: int
    default: '0'
    options: ['0', '1', '-1']
    option_labels: ['Either', 'Upright only', 'Inverted only']
    hide: ${ 'none' if polarity else 'part' }

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: ${ type }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.soft_sync_detector, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.sync_detector(${word}, ${tag_key}, ${false_alarm}, ${type}, ${constellation}, ${polarity})

documentation: |-
    Passes soft symbols or LLRs through, and tags the first item after each sync word, at any level and DC.

    Type: of the stream.
    Sync word: a string or list of bits, a hexadecimal string such as "0x1ACFFC1D", or amplitudes.
    Tag key: of that tag, whose value is the correlation.
    False alarms an item: how often white noise may pass for the word.
    Constellation: the points that carry the word's bits, if the stream has several bits a symbol. None is for BPSK and for LLRs.
    Polarity: fix it where the inverted word means something else, as in DMR.

    Beside that tag, "taps" has the gain, "sigma" the noise, and "dc" any clear DC. The Mailman decoders obey them, and so undo an inversion. On LLRs they take only the sign.

file_format: 1
