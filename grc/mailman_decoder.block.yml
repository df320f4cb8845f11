id: mailman_decoder
label: ML Decoder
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
-   id: implementation
    label: Implementation
    dtype: enum
    default: 'cpp'
    options: ['cpp', 'python']
    option_labels: ['C++', 'Python (numba)']
    hide: part
-   id: form
    label: Output
    dtype: enum
    default: 'vector'
    options: ['vector', 'stream', 'list', 'soft']
    option_labels: ['Message vectors', 'Symbol stream', 'Lists', 'Bit LLRs']
    hide: ${ 'none' if implementation == 'cpp' else 'all' }
-   id: python_form
    label: Output
    dtype: enum
    default: 'vector'
    options: ['vector', 'stream']
    option_labels: ['Message vectors', 'Symbol stream']
    hide: ${ 'none' if implementation == 'python' else 'all' }
-   id: size
    label: List size
    dtype: int
    default: '4'
    hide: ${ 'none' if implementation == 'cpp' and form == 'list' else 'all' }
-   id: llrs
    label: LLRs of
    dtype: enum
    default: 'message'
    options: ['message', 'code', 'extrinsic']
    option_labels: ['Message bits', 'Code bits', 'Code bits, extrinsic']
    hide: ${ 'none' if implementation == 'cpp' and form == 'soft' else 'all' }
-   id: reliability
    label: Reliability
    dtype: enum
    default: 'enough'
    options: ['enough', 'margin', 'posterior', 'fit', 'none']
    option_labels: ['Margin, up to Enough', 'Margin, always exact', 'Posterior', 'Fit', 'None']
    hide: ${ 'none' if (implementation == 'python' or form in ('vector', 'stream')) else 'all' }
-   id: enough
    label: Enough (nats)
    dtype: real
    default: '7'
    hide: ${ 'part' if reliability == 'enough' and (implementation == 'python' or form in ('vector', 'stream')) else 'all' }
-   id: tag_below
    label: Tag at or below
    dtype: raw
    default: 'float(''inf'')'
    options: ['float(''inf'')', 'float(''-inf'')']
    option_labels: ['Every frame', 'No frame']
    hide: ${ 'part' if (implementation == 'python' or form in ('vector', 'stream')) and reliability != 'none' else 'all' }
-   id: engine
    label: Engine
    dtype: enum
    default: 'auto'
    options: ['auto', 'mailman', 'syndrome', 'trellis', 'hadamard', 'search', 'listing', 'polar']
    option_labels: ['Auto', 'Mailman', 'Syndrome', 'Trellis', 'Hadamard', 'Search', 'Listing', 'Polar']
    hide: ${ 'part' if implementation == 'cpp' else 'all' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if implementation == 'cpp' else 'all' }
-   id: length_tag
    label: Length tag
    dtype: string
    default: '""'
    hide: ${ 'none' if length_tag else 'part' }
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'all' if implementation != 'cpp' else 'none' if budget else 'part' }

inputs:
-   domain: stream
    dtype: ${ mailman._grc.port_type(channel) }
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'float' if implementation == 'cpp' and form == 'soft' else 'byte' }
    vlen: ${ mailman._grc.output_length(locals(), 0) }
-   domain: stream
    label: reliability
    dtype: float
    vlen: ${ mailman._grc.output_length(locals(), 1) }
    optional: true
    hide: >-
        ${ reliability == 'none' if implementation == 'python' or form in ('vector', 'stream')
        else form == 'soft' }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.decoder, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        % if implementation == 'python':
        mailman.ml_decoder_py(${code}, ${channel}, '${ 'margin' if reliability == 'enough' else reliability }', ${tag_below}, ${length_tag}, ${ python_form == 'stream' }, ${ enough if reliability == 'enough' else None })
        % elif form == 'list':
        mailman.ml_list_decoder(${code}, ${channel}, ${size}, '${engine}', ${threads}, ${length_tag}, ${budget} or None)
        % elif form == 'soft':
        mailman.ml_soft_decoder(${code}, ${channel}, '${engine}', ${threads}, ${length_tag}, ${budget} or None, '${llrs}')
        % else:
        mailman.ml_decoder${ '_stream' if form == 'stream' else '' }(\
        ${code}, ${channel}, '${ 'margin' if reliability == 'enough' else reliability }', ${tag_below}, '${engine}', ${threads}, ${length_tag}, ${budget} or None, ${ enough if reliability == 'enough' else None })
        % endif
    callbacks:
    - set_channel(${channel})

documentation: |-
    Cuts a stream into frames, one for each codeword, and decodes each by exact maximum likelihood. The first sample starts a frame.

    Code: the ID of a Block Code.
    Channel: the ID of a Decoder Channel. It sets the type of the samples.
    Implementation: C++, or the slower Python one, which tries every word.
    Output: Message vectors have k bytes, one symbol each; Symbol stream has the same bytes one by one. Lists are vectors of several messages, best first, with their scores on the second output. Bit LLRs are vectors of floats, positive for bit 1.
    List size: the messages in a list.
    LLRs of: the message's bits, or the codeword's. An extrinsic LLR leaves out the bit's own sample, as the next decoder of an iterative scheme needs. With a Budget, LLRs are estimates.
    Reliability: Margin is the best word's log-likelihood minus the runner-up's. Posterior is the chance that the word is right, and needs the channel's Sigma or Crossover. Fit is the correlation of the samples with the word, at most 1. None is the fastest. The value goes to the "reliability" output, and into a "reliability" tag.
    Enough (nats): the margin is exact up to this many nats, and any larger margin is reported as this. At 7, the word is a thousand times likelier than the next. On a long code, an exact margin can take hundreds of times as long.
    Tag at or below: only a frame with at most this reliability is tagged. A tag on every frame takes longer than decoding a short code.
    Engine: how to search. All give the same words, and Auto picks the fastest.
    Threads: how many decode at once.
    Length tag: for a tagged stream, usually packet_len. Each packet then starts a frame, its length is rescaled, and items after its last whole frame are dropped.
    Budget: the most candidate words to try for a frame. Only a code that is too large to decode exactly needs one. A frame that is not proved ML within it gets an "unproved" tag, with the nats that a word not tried could be better by.

    It logs once if the frames fit the code no better than chance, as when they start in the wrong place.

    Input tags move to their frame's output. Tags and messages with the keys "sigma", "crossover" and "taps" change the channel from the next frame on.

file_format: 1
