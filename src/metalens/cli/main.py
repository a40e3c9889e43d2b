"""The `metalens` command: its arguments, its sweeps, and one line for every failure."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import import_module, metadata
from typing import NoReturn

from metalens.cli.help import COMMANDS, PAPER_STEPS, describe
from metalens.errors import InputError, explain

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`.")


def _parse(arguments: Sequence[str]) -> tuple[str, argparse.Namespace]:
    listing = "\n".join(f"  {name:<10}{command.summary}" for name, command in COMMANDS.items())
    top = _Parser(
        prog="metalens",
        description=f"Design high-NA, wide-field metalenses, guided by their bounds.\n\ncommands:\n{listing}",
        epilog="`metalens COMMAND --help` lists its settings.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=metadata.version("metalens"))
    top.add_argument("command", choices=COMMANDS, metavar="COMMAND")
    command = top.parse_args(arguments[:1] or ["--help"]).command
    parser = _Parser(
        prog=f"metalens {command}",
        description=COMMANDS[command].summary,
        epilog=describe(command) if {"-h", "--help"} & set(arguments) else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    if command == "paper":
        parser.add_argument("step", choices=PAPER_STEPS, metavar="STEP")
    else:
        parser.add_argument("-c", "--cfg", choices=["job"], help="print the composed config and stop")
    if command not in ("paper", "export"):
        parser.add_argument("-m", "--multirun", action="store_true", help="sweep, as in lens.na=0.5,0.7,0.9")
    parser.add_argument("overrides", nargs="*", default=[], metavar="key=value", help="Hydra overrides")
    return command, parser.parse_intermixed_args(arguments[1:])


def _guarded(action: Callable[[], object]) -> int:
    """Run it, and return an exit code. METALENS_DEBUG=1 lets the traceback through."""
    try:
        action()
    except Exception as error:
        if os.environ.get("METALENS_DEBUG"):
            raise
        print(f"metalens: error: {explain(error)}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    return 0


def _dispatch(arguments: Sequence[str], codes: list[int]) -> None:
    name, options = _parse(arguments)
    from metalens.cli import config, sweep

    if getattr(options, "cfg", None):
        every = sweep.expand(name, options.overrides) if getattr(options, "multirun", False) else [options.overrides]
        return print("---\n".join(config.as_yaml(config.load(name, overrides)) for overrides in every), end="")
    command = import_module(f"metalens.cli.{name}")
    if name == "paper":
        return command.run(options.step, options.overrides)
    if not getattr(options, "multirun", False):
        return command.prepare(options.overrides)()
    # Every job is checked before any runs, and one that fails does not stop the others.
    jobs = [(overrides, command.prepare(overrides)) for overrides in sweep.expand(name, options.overrides)]
    for number, (overrides, job) in enumerate(jobs, 1):
        print(f"\nJob {number} of {len(jobs)}: {' '.join(overrides)}", flush=True)
        codes.append(_guarded(job))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line. Returns 0, 1 if work failed, 2 for bad input, or 130 if interrupted."""
    # Our matrices are too small for threaded BLAS to pay, and workers inherit this.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # λ must not stop a run on a legacy console
    logging.basicConfig(format="%(message)s")
    logging.getLogger("metalens").setLevel(logging.INFO)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    codes: list[int] = []
    try:
        codes.append(_guarded(lambda: _dispatch(sys.argv[1:] if arguments is None else arguments, codes)))
    except KeyboardInterrupt:
        print("metalens: interrupted; the same command resumes from what is saved.", file=sys.stderr)
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)
    return max(codes)
