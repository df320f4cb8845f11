id: variable_mailman_code
label: Block Code
category: '[Mailman]'
flags: [show_id, python]

parameters:
-   id: source
    label: ${ mailman._grc.source_label(locals()) }
    dtype: enum
    default: 'catalog'
    options: ['catalog', 'generator', 'parity_check', 'polynomial', 'codewords', 'file', 'crc',
        'convolutional', 'polar']
    option_labels: ['Catalog', 'Generator matrix', 'Parity-check matrix', 'Polynomial',
        'List of codewords', 'File', 'CRC', 'Convolutional', 'Polar']
-   id: code_name
    label: Name
    dtype: string
    default: '"golay24"'
    options: ['"golay24"', '"golay23"', '"hamming(7,4)"', '"hamming(15,11)"', '"bch(31,21)"',
        '"bch(63,16)"', '"ebch(32,16)"', '"rm(1,5)"', '"rs(7,3)"', '"repetition(3)"', '"parity(8)"',
        '"simplex(4)"', '"nordstrom_robinson"', '"gomspace_golay"', '"m17_golay"', '"pocsag"',
        '"rds(A)"', '"rds(B)"', '"rds(C)"', '"rds(C'')"', '"rds(D)"', '"p25_nid"', '"dmr_golay"',
        '"dmr_qr"', '"dvbs2_pls"', '"ccsds_tc"', '"3gpp(11)"', '"lte20(13)"', '"ieee802154"',
        '"rds_group"', '"mode_s(112)"', '"mode_s(56)"', '"ft8"', '"ccsds_ldpc(128,64)"',
        '"ebch(128,64)"', '"crc8(32)"', '"crc16_ccitt(32)"', '"crc16_xmodem(32)"',
        '"crc16_kermit(32)"', '"crc16_x25(32)"', '"crc16_modbus(32)"', '"crc24_ble(32)"',
        '"crc32(32)"', '"crc32c(32)"', '"wifi_conv(32)"', '"ccsds_conv(32)"', '"gsm_conv(32)"',
        '"lte_conv(32)"', '"crc(32,16,0x1021)"', '"conv(12,0o7,0o5)"',
        '"tail_biting(12,0o7,0o5)"', '"truncated(12,0o7,0o5)"', '"polar(8,0,1,2,4)"',
        '"lte_dci(27,144)"', '"nr_dci(40,108)"', '"nr_uci(11,32)"', '"nr_uci(32,64)"']
    option_labels: ['golay24', 'golay23', 'hamming(7,4)', 'hamming(15,11)', 'bch(31,21)',
        'bch(63,16)', 'ebch(32,16)', 'rm(1,5)', 'rs(7,3)', 'repetition(3)', 'parity(8)',
        'simplex(4)', 'nordstrom_robinson', 'gomspace_golay', 'm17_golay', 'pocsag', 'rds(A)',
        'rds(B)', 'rds(C)', 'rds(C'')', 'rds(D)', 'p25_nid', 'dmr_golay', 'dmr_qr', 'dvbs2_pls',
        'ccsds_tc', '3gpp(11)', 'lte20(13)', 'ieee802154',
        'rds_group', 'mode_s(112)', 'mode_s(56)', 'ft8', 'ccsds_ldpc(128,64)', 'ebch(128,64)',
        'crc8(32)', 'crc16_ccitt(32)', 'crc16_xmodem(32)', 'crc16_kermit(32)', 'crc16_x25(32)',
        'crc16_modbus(32)', 'crc24_ble(32)', 'crc32(32)', 'crc32c(32)', 'wifi_conv(32)',
        'ccsds_conv(32)', 'gsm_conv(32)', 'lte_conv(32)', 'crc(32,16,0x1021)',
        'conv(12,0o7,0o5)', 'tail_biting(12,0o7,0o5)', 'truncated(12,0o7,0o5)',
        'polar(8,0,1,2,4)', 'lte_dci(27,144)', 'nr_dci(40,108)', 'nr_uci(11,32)', 'nr_uci(32,64)']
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
    hide: ${ 'none' if source in ('polynomial', 'polar') else 'all' }
-   id: polynomial
    label: Polynomial
    dtype: raw
    default: '0b1011'
    hide: ${ 'none' if source == 'polynomial' else 'all' }
-   id: message_bits
    label: Message bits k
    dtype: int
    default: '32'
    hide: ${ 'none' if source in ('crc', 'convolutional') else 'all' }
-   id: width
    label: Width
    dtype: int
    default: '16'
    hide: ${ 'none' if source == 'crc' else 'all' }
-   id: poly
    label: Poly
    dtype: raw
    default: '0x1021'
    hide: ${ 'none' if source == 'crc' else 'all' }
-   id: init
    label: Init
    dtype: raw
    default: '0xFFFF'
    hide: ${ 'none' if source == 'crc' else 'all' }
-   id: xorout
    label: Xor out
    dtype: raw
    default: '0x0'
    hide: ${ 'none' if source == 'crc' else 'all' }
-   id: reflect
    label: Lowest bit first
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if source == 'crc' else 'all' }
-   id: polynomials
    label: Polynomials
    dtype: raw
    default: '[0o133, 0o171]'
    hide: ${ 'none' if source == 'convolutional' else 'all' }
-   id: convention
    label: Written as in
    dtype: enum
    default: 'textbook'
    options: ['textbook', 'gr-fec']
    option_labels: ['Textbooks: [0o133, 0o171]', 'gr-fec: [109, 79]']
    hide: ${ 'none' if source == 'convolutional' else 'all' }
-   id: termination
    label: Termination
    dtype: enum
    default: 'zero'
    options: ['zero', 'tail-biting', 'truncated']
    option_labels: ['Zeros', 'Tail-biting', 'Truncated']
    hide: ${ 'none' if source == 'convolutional' else 'all' }
-   id: pattern
    label: Puncture pattern
    dtype: raw
    default: 'None'
    hide: ${ 'all' if source != 'convolutional' else 'part' if pattern is None else 'none' }
-   id: frozen
    label: Frozen positions
    dtype: raw
    default: '[0, 1, 2, 4]'
    hide: ${ 'none' if source == 'polar' else 'all' }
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
    hide: ${ 'part' if source not in ('catalog', 'crc', 'convolutional', 'polar') else 'all' }
-   id: field
    label: Field polynomial
    dtype: raw
    default: 'None'
    hide: ${ 'part' if source in ('generator', 'parity_check', 'polynomial', 'file') else 'all' }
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
-   id: binary
    label: Symbols as bits
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if binary else 'part' }
-   id: columns
    label: Product with
    dtype: raw
    default: 'None'
    hide: ${ 'part' if columns is None else 'none' }
-   id: inner
    label: Then inner code
    dtype: raw
    default: 'None'
    hide: ${ 'part' if inner is None else 'none' }
-   id: order
    label: Interleave
    dtype: raw
    default: 'None'
    hide: ${ 'part' if order is None else 'none' }
-   id: differential
    label: Differential
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if differential else 'part' }

value: ${ mailman._grc.code_value(locals()) }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.block_code, locals()) }

templates:
    imports: from gnuradio import mailman
    var_make: |-
        self.${id} = ${id} = \
        % if source == 'catalog':
        mailman.Code.named(${code_name})\
        % elif source == 'generator':
        mailman.Code.from_generator(${matrix}, ${q}, ${offset}, ${field})\
        % elif source == 'parity_check':
        mailman.Code.from_parity_check(${matrix}, ${q}, ${message_positions}, ${field})\
        % elif source == 'polynomial':
        mailman.Code.from_polynomial(${length}, ${polynomial}, ${q}, ${field})\
        % elif source == 'codewords':
        mailman.Code.from_codewords(${matrix}, ${q})\
        % elif source == 'crc':
        mailman.Code.from_crc(${message_bits}, ${width}, ${poly}, ${init}, ${xorout}, ${reflect})\
        % elif source == 'convolutional':
        mailman.Code.from_convolutional(${message_bits}, ${polynomials}, '${termination}', ${pattern}, '${convention}')\
        % elif source == 'polar':
        mailman.Code.from_polar(${length}, ${frozen})\
        % elif source == 'file':
        mailman.Code.from_file(${path}, ${ None if kind == 'stated' else repr(str(kind)) }, ${q}, ${message_positions}, ${row_bits}, ${field})\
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
        % if binary != 'False':
        .binary()\
        % endif
        % if columns != 'None':
        .product(${columns})\
        % endif
        % if inner != 'None':
        .then(${inner})\
        % endif
        % if order != 'None':
        .permuted(${order})\
        % endif
        % if differential != 'False':
        .differential()\
        % endif

documentation: |-
    A block code. Name its ID in the other Mailman blocks. It shows its length n, its message length k and, where that is quick to find, its minimum distance d.

    From: how the code is given. Only the fields for that way show.
    Name: pick one, or type one such as bch(63,45), rm(2,5) or, with an RNTI, lte_dci(27,144,0xFFFF).
    Rows: the matrix or the codewords, as a list of lists.
    Offset: a word that is added to every codeword.
    Length n: the symbols in a codeword.
    Polynomial: the generator, with its leading term: 0b1011 is x^3 + x + 1.
    Message bits k: of a CRC or a convolutional code.
    Width: the CRC's bits.
    Poly: the CRC's polynomial, without its leading term.
    Init: the CRC's register at the start.
    Xor out: is added to the CRC at the end.
    Lowest bit first: for a reflected CRC.
    Polynomials: one for each output of the convolutional code, usually in octal.
    Written as in: gr-fec's polynomials are bit-reversed from the textbooks'. The wrong choice gives another code.
    Termination: Zeros flushes the register, Tail-biting starts it as it will end, and Truncated just stops.
    Puncture pattern: repeats over the word, with 1 for a bit that is sent, such as [1, 1, 1, 0].
    Frozen positions: the polar transform's inputs that are always 0.
    File: alist, .qc, text, CSV, JSON, C, .npy, .npz or .mat.
    File holds: what its rows are, if it does not say.
    Message positions: where the message sits, which a parity-check matrix does not say. Pick, or type a list.
    Bits in a hex row: the length of rows that are written in hex.
    Alphabet size q: 2 for a binary code.
    Field polynomial: of GF(q), such as 0x43 for x^6 + x + 1. None is Conway's.

    These then change the code, in this order.
    Shorten: a count or a list of positions that are fixed at 0, and not sent.
    Puncture: a count or a list of positions that are not sent.
    Extend: adds a parity symbol.
    Symbols as bits: turns a code over GF(2^m) into a binary one.
    Product with: another Block Code, for the columns of an array whose rows have this code. The array is sent row by row.
    Then inner code: another Block Code, whose k is this one's n.
    Interleave: the positions in the order sent.
    Differential: sends the running xor, and adds its unknown start as a last message bit.

file_format: 1
