id: mailman_rds_demodulator
label: RDS Demodulator
category: '[Mailman]/Receivers'
flags: [python]

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: float

templates:
    imports: from gnuradio.mailman import protocols
    make: |-
        protocols.rds_demodulator()

documentation: >-
    Takes the 57 kHz subcarrier, moved to 0 Hz and sampled at 19 kS/s, and gives one LLR a bit,
    still differentially coded. It needs no stereo pilot. Follow it with a Frame Synchronizer.

file_format: 1
