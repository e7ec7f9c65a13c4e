"""From a path to cells of text: unpacking, decoding and splitting."""
