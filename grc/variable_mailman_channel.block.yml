id: variable_mailman_channel
label: Decoder Channel
category: '[Mailman]'
flags: [show_id, python]

parameters:
-   id: kind
    label: Kind
    dtype: enum
    default: 'awgn'
    options: ['awgn', 'llr', 'hard', 'erasure', 'dmc', 'isi', 'table', 'fading']
    option_labels: ['Soft (AWGN)', 'LLR', 'Hard', 'Erasure', 'Transition matrix', 'ISI',
        'Log-likelihoods', 'Fading (known gains)']
-   id: taps
    label: Taps
    dtype: raw
    default: '[1.0, 0.5]'
    hide: ${ 'none' if kind == 'isi' else 'all' }
-   id: sigma
    label: Sigma
    dtype: raw
    default: 'None'
    hide: ${ 'none' if kind in ('awgn', 'isi', 'fading') else 'all' }
-   id: constellation
    label: Constellation
    dtype: raw
    default: 'None'
    hide: ${ 'part' if kind in ('awgn', 'isi', 'fading') else 'all' }
-   id: symbol_map
    label: Symbol map
    dtype: raw
    default: 'None'
    options: ['None', 'True', 'False']
    option_labels: ['Not stated', 'As Constellation Modulator', 'As Constellation Encoder']
    hide: ${ 'none' if kind in ('awgn', 'isi', 'fading') and hasattr(constellation, 'points') else 'all' }
-   id: history
    label: History
    dtype: raw
    default: 'None'
    options: ['None', '"decided"']
    option_labels: ['Silence', 'The frame before']
    hide: ${ 'part' if kind == 'isi' else 'all' }
-   id: preamble
    label: Preamble
    dtype: raw
    default: 'None'
    hide: ${ 'part' if kind == 'isi' and isinstance(history, str) else 'all' }
-   id: tail
    label: Tail
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if kind == 'isi' else 'all' }
-   id: crossover
    label: Crossover
    dtype: raw
    default: 'None'
    hide: ${ 'none' if kind in ('hard', 'erasure') else 'all' }
-   id: marker
    label: Erasure marker
    dtype: int
    default: '255'
    hide: ${ 'none' if kind == 'erasure' else 'all' }
-   id: transition
    label: P(y | x)
    dtype: raw
    default: '[[0.9, 0.1], [0.1, 0.9]]'
    hide: ${ 'none' if kind == 'dmc' else 'all' }
-   id: positive
    label: Positive means bit
    dtype: int
    default: '1'
    options: ['1', '0']
    hide: ${ 'none' if kind == 'llr' else 'all' }
-   id: memory
    label: Memory
    dtype: int
    default: '0'
    hide: ${ 'none' if kind == 'table' else 'all' }

value: ${ mailman._grc.channel_value(locals()) }

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.decoder_channel, locals()) }

templates:
    imports: from gnuradio import mailman
    var_make: |-
        self.${id} = ${id} = \
        % if kind == 'awgn':
        mailman.AWGN(${sigma}, ${constellation}, ${symbol_map})\
        % elif kind == 'llr':
        mailman.LLR(${positive})\
        % elif kind == 'hard':
        mailman.Hard(${crossover})\
        % elif kind == 'erasure':
        mailman.Erasure(${marker}, ${crossover})\
        % elif kind == 'dmc':
        mailman.DMC(${transition})\
        % elif kind == 'isi':
        mailman.ISI(${taps}, ${sigma}, ${constellation}, ${history}, ${tail}, ${preamble}, ${symbol_map})\
        % elif kind == 'table':
        mailman.LogLikelihoods(${memory})\
        % elif kind == 'fading':
        mailman.Fading(${sigma}, ${constellation}, ${symbol_map})\
        % endif
    callbacks:
    - |-
        self.set_${id}(\
        % if kind == 'awgn':
        mailman.AWGN(${sigma}, ${constellation}, ${symbol_map})\
        % elif kind == 'llr':
        mailman.LLR(${positive})\
        % elif kind == 'hard':
        mailman.Hard(${crossover})\
        % elif kind == 'erasure':
        mailman.Erasure(${marker}, ${crossover})\
        % elif kind == 'dmc':
        mailman.DMC(${transition})\
        % elif kind == 'isi':
        mailman.ISI(${taps}, ${sigma}, ${constellation}, ${history}, ${tail}, ${preamble}, ${symbol_map})\
        % elif kind == 'table':
        mailman.LogLikelihoods(${memory})\
        % elif kind == 'fading':
        mailman.Fading(${sigma}, ${constellation}, ${symbol_map})\
        % endif
        )

documentation: |-
    What a Mailman decoder assumes of its input. Name its ID in the decoder. It adds no noise itself.

    Kind: also sets the decoder's input type: bytes for Hard, Erasure and Transition matrix, complex for Fading and where the constellation or taps are complex, and float otherwise. A positive soft value means bit 1. Fading takes each sample followed by its gain, as an Interleave block gives them.
    Taps: the channel's response, one tap a symbol.
    Sigma: the noise's standard deviation per real dimension.
    Constellation: a list of points or a constellation object. None is BPSK at -1 and +1.
    Symbol map: which block sent the points of a constellation object. Constellation Modulator applies the object's symbol map, and Constellation Encoder does not.
    History: what comes before each frame: silence, the frame before, or a list of known symbols.
    Preamble: the symbols before a first frame.
    Tail: whether frames include the filter's ring-out.
    Crossover: the chance that a symbol comes wrong.
    Erasure marker: the byte that stands for an erased symbol.
    P(y | x): a row for each symbol sent, with the chance of each byte received.
    Positive means bit: the sign convention of the LLRs.
    Memory: how many earlier symbols each sample's log-likelihoods depend on.

    Decisions need neither Sigma nor Crossover; posteriors and soft output do. Sigma, Crossover and Taps can follow a slider.

file_format: 1
