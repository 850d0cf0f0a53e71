"""A master control for VDA 5050 2.0, 2.1 and 3.0. Only `.connection` needs the extra `vda5050`.

`master` is the adapter, and has a `driver` for each `vehicle`. The driver has orders made by
`drafting`, which `fitting` holds against the factsheet, and sees them through with `delivery`.
Only `codecs` knows how the versions differ.
"""
