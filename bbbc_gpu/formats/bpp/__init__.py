"""The files of a bin packing: lists of items in; packings and pictures out."""
