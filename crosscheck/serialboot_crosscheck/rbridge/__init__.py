"""The workings of `r`: the only code that touches rpy2."""
