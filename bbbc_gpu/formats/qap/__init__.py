"""The files of a QAP: matrices, graphs and locations in; assignments and pictures out."""
