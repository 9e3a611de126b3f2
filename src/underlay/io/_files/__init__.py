"""Files as bytes and text: opening, decoding, limits, and atomic writes."""
