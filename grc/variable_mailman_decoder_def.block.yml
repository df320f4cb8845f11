id: variable_mailman_decoder_def
label: Mailman Decoder Definition
category: '[Mailman]'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: channel
    label: Channel
    dtype: raw
    default: 'mailman.AWGN()'
-   id: frame_bits
    label: Frame bits
    dtype: int
    default: '0'
-   id: engine
    label: Engine
    dtype: enum
    default: 'auto'
    options: ['auto', 'mailman', 'syndrome', 'trellis', 'hadamard', 'search']
    option_labels: ['Auto', 'Mailman', 'Syndrome', 'Trellis', 'Hadamard', 'Search']
    hide: part
-   id: ndim
    label: Parallelism
    dtype: enum
    default: '0'
    options: ['0', '1', '2']
    hide: part
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'none' if ndim != '0' else 'all' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if ndim == '2' else 'all' }
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'none' if budget else 'part' }

value: >-
    ${ mailman._grc.check(code, channel, 'none', engine, 1, budget) }

asserts:
- ${ code.q == 2 }
- ${ mailman._grc.port_type(channel) == 'float' }
- ${ frame_bits >= 0 and frame_bits % code.k == 0 }

templates:
    imports: from gnuradio import mailman
    var_make: |-
        self.${id} = ${id} = ${ '[' * int(ndim) }\
        mailman.fec_decoder(${code}, ${channel}, ${frame_bits}, '${engine}', ${budget} or None)\
        % if ndim == '2':
         for _ in range(${dim2})]\
        % endif
        % if ndim != '0':
         for _ in range(${dim1})]\
        % endif

documentation: >-
    An exact maximum-likelihood decoder for the blocks of gr-fec. The channel must take one
    float for each code bit, positive for 1.


    Frame bits is how many message bits the streaming blocks take a step: a multiple of k, or 0
    for k. Larger is faster. Parallelism makes a list, or a list of lists, of separate objects;
    each gr-fec block needs its own. A channel whose history is the frame before cannot be
    threaded.


    Before GNU Radio 3.10.11, give the async decoder an MTU one byte above the longest packet.


    A code that is too large to decode exactly needs a Budget of candidates a frame. Words that
    it leaves without a proof are logged.

file_format: 1
