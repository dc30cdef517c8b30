"""The search for all roots in a box, with a proof."""
