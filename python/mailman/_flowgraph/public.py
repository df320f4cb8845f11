"""This floor's public names, which the package loads when one is first asked for."""

from ._native_blocks import log_to_stderr
from .blocks.counting import error_counter
from .blocks.displays import loss_meter, text_sink
from .blocks.estimator import channel_estimator
from .blocks.experiment import experiment_meter, experiment_transmitter
from .blocks.front_ends import fsk_demodulator, soft_demapper
from .blocks.native import (
    burst_decoder,
    fec_decoder,
    fec_encoder,
    frame_aligner,
    ml_decoder,
    ml_decoder_stream,
    ml_encoder,
    ml_list_decoder,
    ml_soft_decoder,
    pdu_decoder,
)
from .blocks.packet_link import packet_receiver, packet_transmitter
from .blocks.python_decoder import ml_decoder_py
from .blocks.sink import signal_sink
from .blocks.slicing import slicer
from .blocks.source import signal_source
from .blocks.synchronizers import burst_synchronizer, frame_synchronizer, sync_detector

__all__ = [
    "burst_decoder",
    "burst_synchronizer",
    "channel_estimator",
    "error_counter",
    "experiment_meter",
    "experiment_transmitter",
    "fec_decoder",
    "fec_encoder",
    "frame_aligner",
    "frame_synchronizer",
    "fsk_demodulator",
    "log_to_stderr",
    "loss_meter",
    "ml_decoder",
    "ml_decoder_py",
    "ml_decoder_stream",
    "ml_encoder",
    "ml_list_decoder",
    "ml_soft_decoder",
    "packet_receiver",
    "packet_transmitter",
    "pdu_decoder",
    "signal_sink",
    "signal_source",
    "slicer",
    "soft_demapper",
    "sync_detector",
    "text_sink",
]
