"""Set 1 of the verification cases in PEER Report 2018/03."""
