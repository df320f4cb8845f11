id: mailman_frame_aligner
label: Frame Aligner
category: '[Mailman]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: channel
    label: Channel
    dtype: raw
    default: 'channel'
-   id: tag_key
    label: Tag key
    dtype: string
    default: '"sync"'
-   id: offset
    label: Offset
    dtype: int
    default: '0'
-   id: wait
    label: Wait for a tag
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: length_tag
    label: Length tag
    dtype: string
    default: '""'
    hide: ${ 'none' if length_tag else 'part' }

inputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }
    # check() is true, or raises the error that the editor then shows.
    optional: >-
        ${ not mailman._grc.check(code, channel, 'none') }

outputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }

asserts:
- ${ len(tag_key) > 0 }
- ${ offset >= 0 }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.frame_aligner(${code}, ${channel}, ${tag_key}, ${offset}, ${wait}, ${length_tag})

documentation: >-
    Goes before an ML Decoder, so that a lost sample spoils one frame and not all that follow.


    It passes whole frames only, and starts a new one Offset items after each tag with the key.
    A frame that is cut short is dropped. So is everything before the first tag, if it waits for
    one. A tag with the key Length tag then counts only its packet's whole frames.

file_format: 1
