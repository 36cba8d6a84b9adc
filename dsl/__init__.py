"""textX grammars, each with a builder that yields a model."""
