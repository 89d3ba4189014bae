"""Prints the JSON result that a card would reach. Any flag of `bbbc solve` may follow."""

import argparse
import io
import json
import os
import sys
import time
from contextlib import redirect_stdout


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m bench.card",
        usage="%(prog)s SOURCE [--card CARD] --time-limit SECONDS [flags of bbbc solve]",
        description=__doc__,
        allow_abbrev=False,
    )
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy loads
    began = time.monotonic()
    from bbbc_gpu.cli import solve  # noqa: F401
    from bbbc_gpu.cli.main import main as bbbc

    loading = time.monotonic() - began  # it counts against the limit, as it does for the command
    from .models import MODELS
    from .virtual import installed

    parser.add_argument("--card", choices=MODELS, default="a100")
    args, others = parser.parse_known_args()
    if any(flag.partition("=")[0] in ("--islands", "--scheduler") for flag in others):
        parser.error("islands run in other processes, which have no virtual card")
    with installed(MODELS[args.card]) as clock, redirect_stdout(io.StringIO()) as printed:
        status = bbbc(["solve", *others, "--json"], clock() - loading)
    if status == 0:
        charges = sorted(clock.charged.items(), key=lambda charge: -charge[1])
        simulated = {
            "simulated": True,
            "card": args.card,
            "card_seconds": {what: round(s, 4) for what, s in charges},
            "longest_launch_seconds": round(clock.longest_launch, 4),
        }
        print(json.dumps(simulated | json.loads(printed.getvalue())))
    return status


if __name__ == "__main__":
    sys.exit(main())
