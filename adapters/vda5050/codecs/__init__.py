"""One codec for each version of the standard."""

from adapters.vda5050.codecs.common import Codec, Message
from adapters.vda5050.codecs.v2 import Codec20, Codec21
from adapters.vda5050.codecs.v3 import Codec30
from adapters.vda5050.profile import Address, Version

__all__ = ["Codec", "Message", "codec_for"]

_CODECS: dict[Version, type[Codec]] = {"2.0.0": Codec20, "2.1.0": Codec21, "3.0.0": Codec30}


def codec_for(address: Address) -> Codec:
    """The codec of the vehicle's version."""
    return _CODECS[address.version](address)
