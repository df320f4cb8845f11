id: mailman_mode_s_sink
label: Mode S Frames
category: '[Mailman]/Receivers'
flags: [python]

inputs:
-   domain: stream
    dtype: complex

templates:
    imports: from gnuradio.mailman import protocols
    make: |-
        protocols.mode_s_sink()

documentation: >-
    Prints the Mode S and ADS-B frames in a complex stream at 2 MS/s, as dump1090 --raw does.
    DF11, DF17 and DF18 are taken on their parity, and the other formats only from addresses
    seen in the last minute.

file_format: 1
