"""Programs and .grc files depend on these names. A line may be added, but never changed."""

import inspect
import re
from pathlib import Path

import flow
import link
import numpy as np
import pmt
import yaml
from gnuradio import mailman as mm
from gnuradio.mailman import protocols, toolkit
from gnuradio.mailman._cli.main import build_parser

ROOT = Path(__file__).resolve().parents[2]


def signature(function):
    try:
        found = inspect.signature(function)
    except ValueError:  # from the extension, whose docstring starts with it
        return "(" + ", ".join(re.findall(r"(\w+):(?= )", function.__doc__.splitlines()[0])) + ")"
    bare = [
        parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()
    ]
    return str(inspect.Signature(bare))


def python_surface():
    for name in protocols.__all__:
        yield f"protocols.{name}{signature(getattr(protocols, name))}"
    public = {name: getattr(mm, name) for name in mm.__all__}
    public |= {f"toolkit.{name}": getattr(toolkit, name) for name in toolkit.__all__}
    for name, thing in public.items():
        yield f"{name}{signature(thing) if name not in ('Code', 'Channel') else ''}"
        for base in getattr(thing, "__mro__", []):
            if not base.__module__.startswith("gnuradio.mailman"):
                continue
            for member in sorted({*vars(base), *vars(base).get("__annotations__", ())}):
                value = getattr(thing, member, None)
                if not member.startswith("_") and member not in (
                    "work",
                    "stop",
                    "general_work",
                    "handle_general_work",
                    "forecast",
                    "gateway",
                    "to_basic_block",
                ):
                    yield f"{name}.{member}{signature(value) if callable(value) else ''}"


def grc_surface():
    for path in sorted(ROOT.glob("grc/*.yml")):
        block = yaml.safe_load(path.read_text())
        for parameter in block.get("parameters", []):
            start = f"grc {block['id']} {parameter['id']}"
            yield f"{start} = {parameter['default']}"
            if parameter["dtype"] == "enum":
                yield from (f"{start} : {option}" for option in parameter["options"])
        for side in ("inputs", "outputs"):
            for number, port in enumerate(block.get(side, [])):
                yield f"grc {block['id']} {side} {port.get('id', number)}"


def command_surface():
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        yield from (f"gr_mailman {command} {flag}" for flag in parser._option_string_actions)


def keys():
    code, y = mm.Code.named("repetition(2)"), np.float32([1, -1, 1, 1])
    tags = [(0, "start", 0)]
    chain = [mm.channel_estimator([1, -1], 1, "start"), mm.ml_decoder(code, mm.AWGN())]
    [out] = flow.through(y, *chain, tags=tags)
    yield from sorted(
        {f"tag {pmt.symbol_to_string(tag.key)}" for tag in out.tags()} - {"tag start"}
    )
    [(metadata, _)] = flow.bursts(y, mm.burst_decoder(code, mm.AWGN(), "start"), tags=tags)
    yield from (f"metadata {key}" for key in sorted(metadata))
    golay = mm.Code.named("golay24")
    sent = link.transmit(mm.packet_transmitter(golay), [link.pdu(b"x")])
    [(metadata, _)], _ = link.receive(mm.packet_receiver(golay), sent.data())
    yield from (f"packet metadata {key}" for key in sorted(metadata))
    yield from sorted(f"burst tag {pmt.symbol_to_string(tag.key)}" for tag in sent.tags())


def surface():
    return [
        line.strip() for line in (*python_surface(), *grc_surface(), *command_surface(), *keys())
    ]


def test_the_surface_is_as_pinned():
    assert sorted(surface()) == sorted((ROOT / "tests/surface.txt").read_text().splitlines())


def test_nothing_else_is_public():
    for module, others in ((mm, {"protocols", "toolkit"}), (toolkit, set())):
        assert {name for name in dir(module) if name[0] != "_"} == {*module.__all__, *others}
        assert all(getattr(module, name).__doc__ for name in module.__all__)
