"""The regions that validation checkpoints never see in pretraining."""

import zlib


def is_held_out(country: str) -> bool:
    """Whether a calendar code such as "DE" or "US-TX" is in the third of regions kept for validation."""
    # "GB" and "GB-ENG" are largely the same load, so England takes Great Britain with it.
    codes = (country, "GB-ENG") if country == "GB" else (country,)
    return any(zlib.crc32(code.encode()) % 3 == 0 for code in codes)
