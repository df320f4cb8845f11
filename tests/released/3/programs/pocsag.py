#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: POCSAG receiver
# Description: Pass --path or --radio
# GNU Radio version: 3.10.5.1

from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation
from gnuradio import mailman
from gnuradio.mailman import protocols
from gnuradio import mailman; mailman.log_to_stderr()




class pocsag(gr.top_block):

    def __init__(self, path='pager.wav', radio='', rate=0, frequency=0, gain=30, ppm=0, type_of_file='', baud=0, text='auto'):
        gr.top_block.__init__(self, "POCSAG receiver", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.path = path
        self.radio = radio
        self.rate = rate
        self.frequency = frequency
        self.gain = gain
        self.ppm = ppm
        self.type_of_file = type_of_file
        self.baud = baud
        self.text = text

        ##################################################
        # Blocks
        ##################################################

        self.source = mailman._grc.in_program(mailman.signal_source, path, radio, rate, frequency, gain, ppm, 48e3, 15e3, type_of_file, 240e3, 439.9875e6, 0)
        self.pages = mailman._grc.in_program(protocols.pocsag_sink, 48e3, baud, text)


        ##################################################
        # Connections
        ##################################################
        self.connect((self.source, 0), (self.pages, 0))


    def get_path(self):
        return self.path

    def set_path(self, path):
        self.path = path

    def get_radio(self):
        return self.radio

    def set_radio(self, radio):
        self.radio = radio

    def get_rate(self):
        return self.rate

    def set_rate(self, rate):
        self.rate = rate

    def get_frequency(self):
        return self.frequency

    def set_frequency(self, frequency):
        self.frequency = frequency

    def get_gain(self):
        return self.gain

    def set_gain(self, gain):
        self.gain = gain

    def get_ppm(self):
        return self.ppm

    def set_ppm(self, ppm):
        self.ppm = ppm

    def get_type_of_file(self):
        return self.type_of_file

    def set_type_of_file(self, type_of_file):
        self.type_of_file = type_of_file

    def get_baud(self):
        return self.baud

    def set_baud(self, baud):
        self.baud = baud

    def get_text(self):
        return self.text

    def set_text(self, text):
        self.text = text



def argument_parser():
    description = 'Pass --path or --radio'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--path", dest="path", type=str, default='pager.wav',
        help="Set File [default=%(default)r]")
    parser.add_argument(
        "--radio", dest="radio", type=str, default='',
        help="Set Radio, such as rtlsdr [default=%(default)r]")
    parser.add_argument(
        "--rate", dest="rate", type=eng_float, default=eng_notation.num_to_str(float(0)),
        help="Set Rate of a raw file or the radio [default=%(default)r]")
    parser.add_argument(
        "--frequency", dest="frequency", type=eng_float, default=eng_notation.num_to_str(float(0)),
        help="Set Frequency (Hz) [default=%(default)r]")
    parser.add_argument(
        "--gain", dest="gain", type=eng_float, default=eng_notation.num_to_str(float(30)),
        help="Set Gain (dB) [default=%(default)r]")
    parser.add_argument(
        "--ppm", dest="ppm", type=eng_float, default=eng_notation.num_to_str(float(0)),
        help="Set Tuning error (ppm) [default=%(default)r]")
    parser.add_argument(
        "--type-of-file", dest="type_of_file", type=str, default='',
        help="Set File type (--type for short) [default=%(default)r]")
    parser.add_argument(
        "--baud", dest="baud", type=eng_float, default=eng_notation.num_to_str(float(0)),
        help="Set Bit rate; 0 for all [default=%(default)r]")
    parser.add_argument(
        "--text", dest="text", type=str, default='auto',
        help="Set auto, alpha or numeric [default=%(default)r]")
    return parser


def main(top_block_cls=pocsag, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(path=options.path, radio=options.radio, rate=options.rate, frequency=options.frequency, gain=options.gain, ppm=options.ppm, type_of_file=options.type_of_file, baud=options.baud, text=options.text)

    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()

        sys.exit(0)

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    tb.start()

    tb.wait()


if __name__ == '__main__':
    main()
