"""The XML models of nshmp-haz, the U.S. Geological Survey's hazard code, as its parsers read them."""
