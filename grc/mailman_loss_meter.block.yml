id: mailman_loss_meter
label: Packet Loss Meter
category: '[Mailman]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: ebn0
    label: Eb/N0 (dB)
    dtype: real
    default: '4'
-   id: window
    label: Window (packets)
    dtype: int
    default: '200'
-   id: budget
    label: Budget
    dtype: int
    default: '0'
    options: ['0', '2**12', '2**16', '2**20']
    option_labels: ['None: always exact', '4,096 candidates', '65,536 candidates', '1,048,576 candidates']
    hide: ${ 'none' if budget else 'part' }

inputs:
-   domain: message
    id: sent
-   domain: message
    id: received
    # The check is true, or raises the error that the editor then shows.
    optional: >-
        ${ not mailman._grc.check_packets(code, 2, "bpsk", True, budget) }

outputs:
-   domain: stream
    dtype: float
    label: loss
-   domain: stream
    dtype: float
    label: ideal

asserts:
- ${ -50 <= ebn0 <= 100 }
- ${ window >= 1 }

templates:
    imports: from gnuradio import mailman
    make: |-
        mailman.loss_meter(${code}, ${ebn0}, ${window}, ${budget} or None)
    callbacks:
    - set_ebn0(${ebn0})

documentation: >-
    Compares the PDUs that were sent with those that were received; they should differ from each
    other. For each packet it gives the share lost over the window, and the share that ML would
    lose on perfectly aligned words at that Eb/N0.


    A code that is too large to decode exactly needs a Budget of candidates a frame. Give it the
    receiver's.


    Connect both "pdus" and "errors" of the receiver to "received", so that it keeps reading while
    every packet fails.

file_format: 1
