id: mailman_experiment_meter
label: Experiment Meter
category: '[Mailman]/Measuring'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: sps
    label: Samples a symbol
    dtype: int
    default: '4'
-   id: rate
    label: Sample rate
    dtype: real
    default: '250e3'
-   id: taps
    label: Channel taps
    dtype: int
    default: '5'
    hide: part
-   id: dead_zone
    label: Dead zone
    dtype: real
    default: '0.3'
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'none' if budget else 'part' }
-   id: clean
    label: Clean
    dtype: bool
    default: 'True'
    hide: part
-   id: csv
    label: CSV file
    dtype: file_save
    default: ''
-   id: plot
    label: Plot file
    dtype: file_save
    default: ''
-   id: record
    label: Record to
    dtype: file_save
    default: ''
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: float
    vlen: 128
    label: hard
    optional: true
-   domain: stream
    dtype: float
    vlen: 128
    label: soft
    optional: true
-   domain: stream
    dtype: float
    vlen: 128
    label: erasure
    optional: true
-   domain: stream
    dtype: float
    vlen: 128
    label: isi
    optional: true

asserts:
- ${ mailman._grc.explain(mailman._grc.checks.experiment_meter, locals()) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman._grc.in_program(mailman.experiment_meter, ${code}, ${sps}, ${rate}, ${taps}, ${dead_zone}, ${budget} or None, ${clean}, ${csv}, ${plot}, ${record}, ${frequency})

documentation: |-
    Decodes the frames of an Experiment Transmitter in four modes, and counts their errors against the measured Eb/N0. Connect it straight to the radio.

    Code: the ID of a Block Code, the same as the transmitter's.
    Samples a symbol: as at the transmitter.
    Sample rate: of the input, for the report.
    Channel taps: the most symbols that echoes may spread over.
    Dead zone: the erasure mode erases within this share of the amplitude of 0.
    Budget: the most candidate words to try for a frame. Only a code that is too large to decode exactly needs one.
    Clean: turns down carriers, impulses and pulses first.
    CSV file: gets the points when the flowgraph stops. With either file, a report is printed too.
    Plot file: gets the curves beside their theory; .png, .pdf or .svg.
    Record to: gets the input as SigMF, from which gr_mailman measure --path gives the same counts.
    Frequency (Hz): of the signal, for that recording's metadata. With 0 it states none.

    Each output is for a QT GUI Vector Sink: log10 of the frame error rate at 128 values of Eb/N0, from -2 dB in steps of 1/8. Before the first point it is 1, and after the last with an error it is -12. Connect the outputs from the top down.

file_format: 1
