"""Serves an empty uplink to a ZeroMQ radio: silence.py ADDRESS SAMPLES_IN_A_REPLY"""

import sys

import zmq

uplink = zmq.Context().socket(zmq.REP)
uplink.bind(sys.argv[1])
silence = bytes(8 * int(sys.argv[2]))
while True:
    uplink.recv()
    uplink.send(silence, copy=False)
