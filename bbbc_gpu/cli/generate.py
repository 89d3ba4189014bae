"""bbbc generate"""

import argparse
import sys
from pathlib import Path

from ..problems.families import KINDS, family
from ..text.atomic import check_writable, write_atomically
from .arguments import whole_number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    kinds = parser.add_subparsers(dest="kind", required=True)
    for kind in KINDS:
        add = kinds.add_parser(
            kind, formatter_class=argparse.ArgumentDefaultsHelpFormatter
        ).add_argument
        for name, (default, meaning) in family(kind).generator.options.items():
            add(f"--{name}", type=int, default=default, metavar="N", help=meaning)
        add("--seed", type=whole_number(0), default=1, metavar="N", help="one seed, one file")
        add("--output", type=Path, metavar="FILE", help="instead of standard output")


def run(args: argparse.Namespace) -> int:
    generator = family(args.kind).generator
    lines = generator.lines(args.seed, **{name: getattr(args, name) for name in generator.options})
    if args.output is None:
        sys.stdout.writelines(f"{line}\n" for line in lines)
    else:
        check_writable(args.output)
        write_atomically(args.output, (f"{line}\n".encode() for line in lines))
    return 0
