id: variable_mailman_encoder_def
label: Mailman Encoder Definition
category: '[Mailman]'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: frame_bits
    label: Frame bits
    dtype: int
    default: '0'
-   id: mtu
    label: MTU (bytes)
    dtype: int
    default: '1500'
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

value: >-
    ${ mailman.fec_encoder(code, frame_bits, mtu) }

templates:
    imports: from gnuradio import mailman
    var_make: |-
        self.${id} = ${id} = ${ '[' * int(ndim) }\
        mailman.fec_encoder(${code}, ${frame_bits}, ${mtu})\
        % if ndim == '2':
         for _ in range(${dim2})]\
        % endif
        % if ndim != '0':
         for _ in range(${dim1})]\
        % endif

documentation: >-
    An encoder for the blocks of gr-fec, for any binary code. Packets are padded with zeros to
    whole messages. MTU must be that of the gr-fec block.


    Frame bits is how many message bits the streaming blocks take a step: a multiple of k, or 0
    for k. Larger is faster. Parallelism makes a list, or a list of lists, of separate objects;
    each gr-fec block needs its own.

file_format: 1
