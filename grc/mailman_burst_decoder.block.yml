id: mailman_burst_decoder
label: ML Burst Decoder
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
-   id: tag_key
    label: Tag key
    dtype: string
    default: '"sync"'
-   id: offset
    label: Offset
    dtype: int
    default: '0'
-   id: words
    label: Words
    dtype: int
    default: '1'
-   id: reliability
    label: Reliability
    dtype: enum
    default: 'enough'
    options: ['enough', 'margin', 'posterior', 'fit', 'none']
    option_labels: ['Margin, up to Enough', 'Margin, always exact', 'Posterior', 'Fit', 'None']
    hide: part
-   id: enough
    label: Enough (nats)
    dtype: real
    default: '7'
    hide: ${ 'part' if reliability == 'enough' else 'all' }
-   id: reject
    label: Reject noise
    dtype: enum
    default: 'no'
    options: ['no', 'rate', 'fit']
    option_labels: ['No', 'By false-alarm rate', 'By least fit']
    hide: part
-   id: false_alarm
    label: False-alarm rate
    dtype: real
    default: '1e-3'
    hide: ${ 'none' if reject == 'rate' else 'all' }
-   id: min_fit
    label: Least fit
    dtype: real
    default: '0.8'
    hide: ${ 'none' if reject == 'fit' else 'all' }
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
-   id: positions
    label: Positions
    dtype: raw
    default: 'None'
    hide: ${ 'part' if positions is None else 'none' }

inputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.burst_decoder, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.burst_decoder(${code}, ${channel}, ${tag_key}, ${offset}, ${words}, '${ 'margin' if reliability == 'enough' else reliability }', \
        % if reject == 'rate':
        mailman.fit_threshold(${code}, ${channel}, ${false_alarm}, ${words})\
        % else:
        ${ min_fit if reject == 'fit' else -1 }\
        % endif
        , '${engine}', ${threads}, ${budget} or None, ${positions}, ${ enough if reliability == 'enough' else None })
    callbacks:
    - set_channel(${channel})
    - |-
        set_min_fit(\
        % if reject == 'rate':
        mailman.fit_threshold(${code}, ${channel}, ${false_alarm}, ${words})\
        % else:
        ${ min_fit if reject == 'fit' else -1 }\
        % endif
        )

documentation: |-
    Decodes the codewords after each tag, and publishes their messages as one PDU, one symbol a byte. Bursts may overlap.

    Code: the ID of a Block Code.
    Channel: the ID of a Decoder Channel. It sets the type of the samples.
    Tag key: of the tags that mark bursts. After Correlation Estimator it is corr_start.
    Offset: the items from the tag to the first codeword. It is 0 after Correlate Access Code - Tag, and the sync word's length plus 1 after Correlation Estimator at one sample a symbol. It is negative for a word ahead of its tag.
    Words: the codewords in a burst.
    Reliability: Margin is the best word's log-likelihood minus the runner-up's. Posterior is the chance that the word is right, and needs the channel's Sigma or Crossover, unless tags bring a sigma. Fit is the correlation of the samples with the word, at most 1. None is the fastest.
    Enough (nats): the margin is exact up to this many nats, and any larger margin is reported as this. At 7, the word is a thousand times likelier than the next. On a long code, an exact margin can take hundreds of times as long.
    Reject noise: drops a burst by its fit, the normalised correlation with its decoded words, which needs no known signal level.
    False-alarm rate: the share of bursts of pure noise that may pass.
    Least fit: from -1 to 1.
    Engine: how to search. All give the same words, and Auto picks the fastest.
    Threads: how many decode at once.
    Budget: the most candidate words to try for a frame. Only a code that is too large to decode exactly needs one. The metadata then has each word's "gap": how many nats a word not tried could be better by. 0 proves the word ML.
    Positions: for a word that is split or interleaved, where each of its items lies, from the tag plus the Offset. They may be negative, and in any order. None means in a row.

    The metadata has "offset" (of the earliest decoded item), "sync" (the tag's value), "fit", and for each word "reliability" and "corrected". Tags and messages with the keys "sigma", "crossover" and "taps" change the channel from the next burst on.

file_format: 1
