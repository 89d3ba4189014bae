"""`python -m bbbc_gpu` is the `bbbc` command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
