id: mailman_frame_synchronizer
label: Frame Synchronizer
category: '[Mailman]/Synchronizing'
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
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'none' if budget else 'part' }

inputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }

outputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.frame_synchronizer, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.frame_synchronizer(${code}, ${channel}, ${budget} or None)
    callbacks:
    - set_channel(${channel})

documentation: |-
    Finds where frames start from the code alone, for a stream with no sync word. It passes whole frames for an ML Decoder, and turns an inverted stream, or QPSK at a quarter turn, upright if the code can tell.

    Code: the ID of a Block Code.
    Channel: the ID of a Decoder Channel. It sets the type of the samples.
    Budget: the most candidate words to try for a frame. Only a code that is too large to decode exactly needs one. A small one will do here.

    It tags "lock", "slip" and "loss", and keeps upstream tags. Frames that came while it searched are not lost. The messages must vary: one word sent again and again may fit at several starts. After 500 frames without a lock, it logs the likely causes.

file_format: 1
