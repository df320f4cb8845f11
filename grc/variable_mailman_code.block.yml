id: variable_mailman_code
label: Block Code
category: '[Mailman]'
flags: [show_id, python]

parameters:
-   id: source
    label: From
    dtype: enum
    default: 'catalog'
    options: ['catalog', 'generator', 'parity_check', 'polynomial', 'codewords', 'file']
    option_labels: ['Catalog', 'Generator matrix', 'Parity-check matrix', 'Polynomial',
        'List of codewords', 'File']
    hide: part
-   id: code_name
    label: Name
    dtype: string
    default: '"golay24"'
    options: ['"golay24"', '"golay23"', '"hamming(7,4)"', '"hamming(15,11)"', '"bch(31,21)"',
        '"bch(63,16)"', '"ebch(32,16)"', '"rm(1,5)"', '"rs(7,3)"', '"repetition(3)"', '"parity(8)"',
        '"simplex(4)"', '"nordstrom_robinson"', '"gomspace_golay"', '"m17_golay"', '"pocsag"',
        '"rds(A)"', '"rds(B)"', '"rds(C)"', '"rds(C'')"', '"rds(D)"', '"p25_nid"', '"dmr_golay"',
        '"dmr_qr"', '"dvbs2_pls"', '"ccsds_tc"', '"3gpp(11)"', '"lte20(13)"', '"ieee802154"']
    option_labels: ['golay24', 'golay23', 'hamming(7,4)', 'hamming(15,11)', 'bch(31,21)',
        'bch(63,16)', 'ebch(32,16)', 'rm(1,5)', 'rs(7,3)', 'repetition(3)', 'parity(8)',
        'simplex(4)', 'nordstrom_robinson', 'gomspace_golay', 'm17_golay', 'pocsag', 'rds(A)',
        'rds(B)', 'rds(C)', 'rds(C'')', 'rds(D)', 'p25_nid', 'dmr_golay', 'dmr_qr', 'dvbs2_pls',
        'ccsds_tc', '3gpp(11)', 'lte20(13)', 'ieee802154']
    hide: ${ 'none' if source == 'catalog' else 'all' }
-   id: matrix
    label: Rows
    dtype: raw
    default: '[[1, 0, 1], [0, 1, 1]]'
    hide: ${ 'none' if source in ('generator', 'parity_check', 'codewords') else 'all' }
-   id: offset
    label: Offset
    dtype: raw
    default: 'None'
    hide: ${ 'part' if source == 'generator' else 'all' }
-   id: length
    label: Length n
    dtype: int
    default: '7'
    hide: ${ 'none' if source == 'polynomial' else 'all' }
-   id: polynomial
    label: Polynomial
    dtype: raw
    default: '0b1011'
    hide: ${ 'none' if source == 'polynomial' else 'all' }
-   id: path
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: kind
    label: File holds
    dtype: enum
    default: 'stated'
    options: ['stated', 'generator', 'parity_check', 'codewords']
    option_labels: ['As the file says', 'Generator matrix', 'Parity-check matrix', 'Codewords']
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: message_positions
    label: Message positions
    dtype: raw
    default: 'None'
    options: ['None', '"first"', '"last"']
    option_labels: ['Leftmost that fit', 'First', 'Last (as gr-fec LDPC)']
    hide: ${ 'part' if source in ('parity_check', 'file') else 'all' }
-   id: row_bits
    label: Bits in a hex row
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['As written']
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: q
    label: Alphabet size q
    dtype: int
    default: '2'
    hide: ${ 'part' if source != 'catalog' else 'all' }
-   id: shorten
    label: Shorten
    dtype: raw
    default: '0'
    hide: ${ 'none' if shorten else 'part' }
-   id: puncture
    label: Puncture
    dtype: raw
    default: '0'
    hide: ${ 'none' if puncture else 'part' }
-   id: extend
    label: Extend
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if extend else 'part' }

value: >-
    ${ (mailman.Code.named(code_name) if source == 'catalog'
    else mailman.Code.from_generator(matrix, q, offset) if source == 'generator'
    else mailman.Code.from_parity_check(matrix, q, message_positions) if source == 'parity_check'
    else mailman.Code.from_polynomial(length, polynomial, q) if source == 'polynomial'
    else mailman.Code.from_codewords(matrix, q) if source == 'codewords'
    else mailman.Code.from_file(path, None if kind == 'stated' else kind, q,
    message_positions, row_bits)
    ).shortened(shorten).punctured(puncture).extended(int(extend)) }

templates:
    imports: from gnuradio import mailman
    var_make: |-
        self.${id} = ${id} = \
        % if source == 'catalog':
        mailman.Code.named(${code_name})\
        % elif source == 'generator':
        mailman.Code.from_generator(${matrix}, ${q}, ${offset})\
        % elif source == 'parity_check':
        mailman.Code.from_parity_check(${matrix}, ${q}, ${message_positions})\
        % elif source == 'polynomial':
        mailman.Code.from_polynomial(${length}, ${polynomial}, ${q})\
        % elif source == 'codewords':
        mailman.Code.from_codewords(${matrix}, ${q})\
        % elif source == 'file':
        mailman.Code.from_file(${path}, ${ None if kind == 'stated' else repr(str(kind)) }, ${q}, ${message_positions}, ${row_bits})\
        % endif
        % if shorten != '0':
        .shortened(${shorten})\
        % endif
        % if puncture != '0':
        .punctured(${puncture})\
        % endif
        % if extend != 'False':
        .extended(int(${extend}))\
        % endif

documentation: >-
    A block code, for the other Mailman blocks.


    Pick a name from the list, or type one such as bch(63,45) or rm(2,5). A matrix is a list of
    rows. A polynomial includes its leading term: 0b1011 is x^3 + x + 1. A file may be alist,
    .qc, text, CSV, JSON, C, .npy, .npz or .mat. A parity-check matrix does not say where the
    message sits: pick it under Message positions, or type a list.


    Shorten and Puncture take a count or a list of positions, and Extend adds a parity symbol.
    They apply in that order.

file_format: 1
