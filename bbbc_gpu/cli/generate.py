"""bbbc generate"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..generators.registry import GENERATORS
from ..text.atomic import check_writable, write_atomically
from .arguments import whole_number


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    for name, generator in GENERATORS.items():
        own = kinds.add_parser(name, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
        own.set_defaults(run=run, generator=generator)
        add = own.add_argument
        for option, (default, meaning) in generator.options.items():
            add(f"--{option}", type=int, default=default, metavar="N", help=meaning)
        add("--seed", type=whole_number(0), default=1, metavar="N", help="one seed, one instance")
        if generator.makes_folder:
            add("--output", type=Path, metavar="FOLDER", required=True, help="for its tables")
        else:
            add("--output", type=Path, metavar="FILE", help="instead of standard output")


def run(args: argparse.Namespace) -> int:
    options = {name: getattr(args, name) for name in args.generator.options}
    if args.generator.makes_folder:
        files = args.generator.lines(args.seed, **options)
        if args.output.exists() and not args.output.is_dir():
            raise InputError(f"cannot write to {args.output}: it is not a folder")
        args.output.mkdir(parents=True, exist_ok=True)
        for name, lines in files.items():
            _write(args.output / name, lines)
    elif args.output is None:
        sys.stdout.writelines(f"{line}\n" for line in args.generator.lines(args.seed, **options))
    else:
        _write(args.output, args.generator.lines(args.seed, **options))
    return 0


def _write(path: Path, lines: Iterable[str]) -> None:
    check_writable(path)
    write_atomically(path, (f"{line}\n".encode() for line in lines))
