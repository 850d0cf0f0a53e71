"""A test kit for programs that build on podwave: `virtual.VirtualSite` and `live.LiveSite`."""
