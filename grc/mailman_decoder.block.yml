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
-   id: reliability
    label: Reliability
    dtype: enum
    default: 'margin'
    options: ['margin', 'posterior', 'none']
    option_labels: ['Margin', 'Posterior', 'None']
    hide: ${ 'none' if (implementation == 'python' or form in ('vector', 'stream')) else 'all' }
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
    options: ['auto', 'mailman', 'syndrome', 'trellis', 'hadamard', 'search']
    option_labels: ['Auto', 'Mailman', 'Syndrome', 'Trellis', 'Hadamard', 'Search']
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
    # check() is true, or raises the error that the editor then shows.
    optional: >-
        ${ mailman._grc.check(code, channel,
        reliability if implementation == 'python' or form in ('vector', 'stream')
        else 'list' if form == 'list' else 'bit_llrs',
        engine if implementation == 'cpp' else 'mailman',
        size if implementation == 'cpp' and form == 'list' else 1,
        budget if implementation == 'cpp' else 0) }

outputs:
-   domain: stream
    dtype: ${ 'float' if implementation == 'cpp' and form == 'soft' else 'byte' }
    vlen: >-
        ${ (1 if python_form == 'stream' else code.k) if implementation == 'python'
        else code.k if form == 'vector' else 1 if form == 'stream'
        else size * code.k if form == 'list' else code.k * (code.q.bit_length() - 1) }
-   domain: stream
    label: reliability
    dtype: float
    vlen: ${ size if implementation == 'cpp' and form == 'list' else 1 }
    optional: true
    hide: >-
        ${ reliability == 'none' if implementation == 'python' or form in ('vector', 'stream')
        else form == 'soft' }

asserts:
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import mailman
    make: |-
        % if implementation == 'python':
        mailman.ml_decoder_py(${code}, ${channel}, '${reliability}', ${tag_below}, ${length_tag}, ${ python_form == 'stream' })
        % elif form == 'list':
        mailman.ml_list_decoder(${code}, ${channel}, ${size}, '${engine}', ${threads}, ${length_tag}, ${budget} or None)
        % elif form == 'soft':
        mailman.ml_soft_decoder(${code}, ${channel}, '${engine}', ${threads}, ${length_tag}, ${budget} or None)
        % else:
        mailman.ml_decoder${ '_stream' if form == 'stream' else '' }(\
        ${code}, ${channel}, '${reliability}', ${tag_below}, '${engine}', ${threads}, ${length_tag}, ${budget} or None)
        % endif
    callbacks:
    - set_channel(${channel})

documentation: >-
    Cuts a stream into frames, and decodes each by exact maximum likelihood. The input type
    follows the channel.


    Message vectors have k bytes, one symbol each; Symbol stream has the same bytes one by one.
    Lists are vectors of size * k bytes, best message first. Bit LLRs are vectors of floats,
    positive for bit 1. The Python implementation gives the first two.


    The margin is the best word's log-likelihood minus the runner-up's; the posterior is the
    chance that the word is right. The value goes to the "reliability" output, and into a
    "reliability" tag on each frame where it is at most the threshold. A tag on every frame
    takes longer than decoding a short code. With Lists, the second output has the scores.


    Input tags move to their frame's output. Tags and messages with the keys "sigma",
    "crossover" and "taps" change the channel from the next frame on.


    For a tagged stream, set Length tag, usually to packet_len. Each packet then starts a frame,
    its length is rescaled, and items after its last whole frame are dropped.


    A code that is too large to decode exactly needs a Budget of candidates a frame. A frame
    that it leaves without a proof gets an "unproved" tag with its gap.

file_format: 1
