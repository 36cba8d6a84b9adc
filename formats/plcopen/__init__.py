"""PLCopen XML, and the blocks that come with m2m."""
