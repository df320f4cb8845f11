id: mailman_sync_detector
label: Soft Sync Detector
category: '[Mailman]'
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

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: ${ type }
    # The check is true, or raises the error that the editor then shows.
    optional: >-
        ${ not mailman._grc.check_word("word", word, 4) }

asserts:
- ${ 1e-30 <= false_alarm <= 0.5 }
- ${ len(tag_key) > 0 }
- ${ type == 'complex' or isinstance(word, str) or not any(x.imag for x in word) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.sync_detector(${word}, ${tag_key}, ${false_alarm}, ${type})

documentation: >-
    Passes soft symbols through, and tags the first item after each sync word, at any level and
    in either polarity. The word is a string or list of bits, or amplitudes.


    The tag has the correlation. Beside it, "taps" has the gain, and "sigma" the noise: the
    Mailman decoders obey both, and so undo an inversion. The false-alarm rate holds on white
    noise.

file_format: 1
