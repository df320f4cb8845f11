id: mailman_frame_synchronizer
label: Frame Synchronizer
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

inputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }

outputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }
    # The check is true, or raises the error that the editor then shows.
    optional: >-
        ${ not mailman._grc.check_frames(code, channel) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.frame_synchronizer(${code}, ${channel})
    callbacks:
    - set_channel(${channel})

documentation: >-
    Finds where frames start from the code alone, for a stream with no sync word. It passes
    whole frames for an ML Decoder, and turns an inverted stream upright if the code can tell.


    It tags "lock", "slip" and "loss", and keeps upstream tags. Frames that came while it
    searched are not lost. The messages must vary: one word sent again and again may fit at
    several offsets.

file_format: 1
