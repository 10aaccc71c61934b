"""Passes a ZeroMQ downlink on to one UE, and copies it to standard output for `warncast listen`.

    relay.py tcp://127.0.0.1:2000 tcp://127.0.0.1:2100 | warncast listen - --rate 23.04e6

The eNB's tx_port is the first address, and the UE's rx_port the second. A reader that is slow
slows the whole cell down, so it misses no sample.
"""

import sys

import zmq


def main() -> None:
    enb_address, ue_address = sys.argv[1:]
    context = zmq.Context()
    enb, ue = context.socket(zmq.REQ), context.socket(zmq.REP)
    enb.connect(enb_address)
    ue.bind(ue_address)
    while True:
        enb.send(ue.recv())
        samples = enb.recv(copy=False)
        ue.send(samples, copy=False)
        sys.stdout.buffer.write(samples.buffer)


main()
