id: mailman_burst_decoder
label: ML Burst Decoder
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
-   id: words
    label: Words
    dtype: int
    default: '1'
-   id: reliability
    label: Reliability
    dtype: enum
    default: 'margin'
    options: ['margin', 'posterior', 'none']
    option_labels: ['Margin', 'Posterior', 'None']
    hide: part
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
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }
-   domain: message
    id: channel
    # check() is true, or raises the error that the editor then shows.
    optional: >-
        ${ mailman._grc.check(code, channel, reliability, engine, 1, budget) }

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ len(tag_key) > 0 }
- ${ offset >= 0 }
- ${ words >= 1 }
- ${ 1 <= threads <= 256 }
- ${ -1 <= min_fit <= 1 }
- ${ reject != 'rate' or mailman.fit_threshold(code, channel, false_alarm, words) <= 1 }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.burst_decoder(${code}, ${channel}, ${tag_key}, ${offset}, ${words}, '${reliability}', \
        % if reject == 'rate':
        mailman.fit_threshold(${code}, ${channel}, ${false_alarm}, ${words})\
        % else:
        ${ min_fit if reject == 'fit' else -1 }\
        % endif
        , '${engine}', ${threads}, ${budget} or None)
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

documentation: >-
    At each tag with the key, skips Offset items, decodes Words codewords, and publishes their
    messages as one PDU, one symbol a byte. Bursts may overlap.


    After Correlate Access Code - Tag, Offset is 0. After Correlation Estimator at one sample a
    symbol, the key is corr_start and Offset is the sync word's length plus 1.


    The metadata has "offset" (of the first decoded item), "sync" (the tag's value), "fit", and
    for each word "reliability" and "corrected". The fit is the normalised correlation of the
    burst with its decoded words, so it needs no known signal level. The false-alarm rate is the
    share of bursts of pure noise that may pass.


    Tags and messages with the keys "sigma", "crossover" and "taps" change the channel from the
    next burst on.


    A code that is too large to decode exactly needs a Budget of candidates a frame. The
    metadata then has each word's "gap", which is 0 for a proof.

file_format: 1
