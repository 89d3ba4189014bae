"""The QAP whose flows are a sparse graph, as the search sees it."""
