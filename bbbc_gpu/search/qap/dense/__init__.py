"""A QAP that is searched as two full matrices."""
