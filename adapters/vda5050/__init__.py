"""A master control for VDA 5050 2.0 and 2.1. Only `.connection` needs the extra `vda5050`."""

from adapters.vda5050.broker import parse_broker
from adapters.vda5050.master import MasterControl
from adapters.vda5050.profile import Patience, Profile

__all__ = ["MasterControl", "Patience", "Profile", "parse_broker"]
