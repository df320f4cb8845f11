"""The top floor: blocks, radios, and GRC's helpers. It needs GNU Radio, and says so in a line."""

from importlib.util import find_spec

if not find_spec("gnuradio.gr"):
    raise ImportError(
        "blocks and radios need GNU Radio 3.10, which this Python cannot import: install it (apt "
        "install gnuradio gnuradio-dev, or conda-forge's gnuradio), then install gr-mailman again "
        "with a Python that imports it"
    )
if not find_spec(f"{__name__}._native_blocks"):
    raise ImportError(
        "this gr-mailman was built without GNU Radio, so it has no blocks or radios: install it "
        "again from its source, with MAILMAN_GNURADIO=ON pip install --force-reinstall "
        "--no-cache-dir ."
    )
