id: variable_mailman_decoder_def
label: gr-fec Adapter (decode)
category: '[Mailman]/gr-fec Adapters'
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
    options: ['auto', 'mailman', 'syndrome', 'trellis', 'hadamard', 'search', 'listing', 'polar']
    option_labels: ['Auto', 'Mailman', 'Syndrome', 'Trellis', 'Hadamard', 'Search', 'Listing', 'Polar']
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

value: ${ True }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.fec_decoder_definition, locals()) }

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

documentation: |-
    An exact maximum-likelihood decoder object for the blocks of gr-fec. Outside gr-fec, use the ML Decoder.

    Code: the ID of a binary Block Code.
    Channel: it must take one float for each code bit, positive for 1. One whose history is the frame before cannot be threaded.
    Frame bits: the message bits that the streaming blocks take a step: a multiple of k, or 0 for k. Larger is faster.
    Parallelism: 1 makes a list of separate objects, and 2 a list of lists. Each gr-fec block needs its own.
    Dimension 1: the length of the list.
    Dimension 2: the length of each inner list.
    Engine: how to search. All give the same words, and Auto picks the fastest.
    Budget: the most candidate words to try for a frame. Only a code that is too large to decode exactly needs one. Words that are not proved ML within it are logged.

    Before GNU Radio 3.10.11, give the async decoder an MTU one byte above the longest packet.

file_format: 1
