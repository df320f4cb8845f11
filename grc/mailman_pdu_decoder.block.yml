id: mailman_pdu_decoder
label: ML PDU Decoder
category: '[Mailman]/Bursts and Packets'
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
    default: 'enough'
    options: ['enough', 'margin', 'posterior', 'fit', 'none']
    option_labels: ['Margin, up to Enough', 'Margin, always exact', 'Posterior', 'Fit', 'None']
-   id: enough
    label: Enough (nats)
    dtype: real
    default: '7'
    hide: ${ 'part' if reliability == 'enough' else 'all' }
-   id: engine
    label: Engine
    dtype: enum
    default: 'auto'
    options: ['auto', 'mailman', 'syndrome', 'trellis', 'hadamard', 'search', 'listing', 'polar']
    option_labels: ['Auto', 'Mailman', 'Syndrome', 'Trellis', 'Hadamard', 'Search', 'Listing', 'Polar']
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
    optional: true

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.pdu_decoder, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.pdu_decoder(${code}, ${channel}, '${ 'margin' if reliability == 'enough' else reliability }', '${engine}', ${threads}, ${budget} or None, ${ enough if reliability == 'enough' else None })
    callbacks:
    - set_channel(${channel})

documentation: |-
    Decodes PDUs that hold whole frames, into PDUs of one symbol a byte.

    Code: the ID of a Block Code.
    Channel: the ID of a Decoder Channel. It sets the type of the samples.
    Reliability: Margin is the best word's log-likelihood minus the runner-up's. Posterior is the chance that the word is right, and needs the channel's Sigma or Crossover. Fit is the correlation of the samples with the word, at most 1. None is the fastest.
    Enough (nats): the margin is exact up to this many nats, and any larger margin is reported as this. At 7, the word is a thousand times likelier than the next. On a long code, an exact margin can take hundreds of times as long.
    Engine: how to search. All give the same words, and Auto picks the fastest.
    Threads: how many decode at once.
    Budget: the most candidate words to try for a frame. Only a code that is too large to decode exactly needs one. The metadata then has each word's "gap": how many nats a word not tried could be better by. 0 proves the word ML.

    It keeps the metadata, and adds "fit", and for each word "reliability" and "corrected". Metadata and messages with the keys "sigma", "crossover" and "taps" change the channel. A malformed PDU is logged, counted and sent to "errors", with the cause under "error".

file_format: 1
