id: mailman_pdu_decoder
label: ML PDU Decoder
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
-   id: reliability
    label: Reliability
    dtype: enum
    default: 'margin'
    options: ['margin', 'posterior', 'none']
    option_labels: ['Margin', 'Posterior', 'None']
-   id: engine
    label: Engine
    dtype: enum
    default: 'auto'
    options: ['auto', 'mailman', 'syndrome', 'trellis', 'hadamard', 'search']
    option_labels: ['Auto', 'Mailman', 'Syndrome', 'Trellis', 'Hadamard', 'Search']
    hide: part
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'none' if budget else 'part' }

inputs:
-   domain: message
    id: pdus
-   domain: message
    id: channel
    # check() is true, or raises the error that the editor then shows.
    optional: >-
        ${ mailman._grc.check(code, channel, reliability, engine, 1, budget) }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.pdu_decoder(${code}, ${channel}, '${reliability}', '${engine}', ${threads}, ${budget} or None)
    callbacks:
    - set_channel(${channel})

documentation: >-
    Decodes PDUs that hold whole frames of the channel's sample type, into PDUs of one symbol a
    byte.


    It keeps their metadata, and adds "fit", and for each word "reliability" and "corrected".
    Metadata and messages with the keys "sigma", "crossover" and "taps" change the channel. A
    malformed PDU is logged, counted and sent to "errors", with the cause under "error".


    A code that is too large to decode exactly needs a Budget of candidates a frame. The
    metadata then has each word's "gap", which is 0 for a proof.

file_format: 1
