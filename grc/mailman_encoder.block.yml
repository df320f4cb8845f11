id: mailman_encoder
label: Block Encoder
category: '[Mailman]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, mailman.Code) }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.ml_encoder(${code})

documentation: >-
    Turns each k input bytes into a codeword of n bytes. Bytes are unpacked: one symbol each.
    Tags move to the start of their codeword.

file_format: 1
