"""Pictures as DOT and SVG, and the pages that hold them."""
