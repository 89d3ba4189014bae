"""Where the QAP's kernels are. One source holds all its variants."""

from pathlib import Path

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
