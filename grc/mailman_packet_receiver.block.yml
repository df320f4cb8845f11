id: mailman_packet_receiver
label: Packet Receiver
category: '[Mailman]'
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
-   id: modulation
    label: Modulation
    dtype: enum
    default: 'bpsk'
    options: ['bpsk', 'qpsk']
    option_labels: ['BPSK', 'QPSK']
-   id: max_offset
    label: Max. offset
    dtype: real
    default: '0.1'
-   id: taps
    label: Channel taps
    dtype: int
    default: '5'
    hide: part
-   id: retries
    label: Retries
    dtype: int
    default: '1024'
    hide: part
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'none' if budget else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: errors
    optional: true
-   domain: message
    id: symbols
    # The check is true, or raises the error that the editor then shows.
    optional: >-
        ${ mailman._grc.check_packets(code, sps, modulation, True, budget) }

asserts:
- ${ 0 <= max_offset <= 0.5 }
- ${ 1 <= taps <= 16 }
- ${ 0 <= retries <= 16384 }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.packet_receiver(${code}, ${sps}, '${modulation}', ${max_offset}, ${taps}, ${retries}, ${budget} or None)

documentation: >-
    Finds and decodes the bursts of a Packet Transmitter that has the same code, samples a
    symbol and modulation. Connect it straight to the radio: it needs no AGC, filter or loop.


    Good packets leave on "pdus", with "offset", "frequency", "snr", "corrected", "reliability"
    and "repaired". Those whose CRC still fails after Retries sets of runners-up leave on
    "errors". "symbols" feeds a constellation sink. Max. offset is in cycles a sample.


    A code that is too large to decode exactly needs a Budget of candidates a frame. The
    metadata then has each word's "gap", which is 0 for a proof.

file_format: 1
