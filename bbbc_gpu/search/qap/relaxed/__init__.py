"""The relaxed QAP, from which both the dense and the sparse form take a start."""
