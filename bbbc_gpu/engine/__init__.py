"""The Big Bang-Big Crunch method. It knows no problem and no backend."""
