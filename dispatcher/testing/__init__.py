"""A test kit for programs that build on podwave: `virtual.VirtualSite` and `live.LiveSite`.

Nothing is imported here, since every pytest run loads `plugin`.
"""
