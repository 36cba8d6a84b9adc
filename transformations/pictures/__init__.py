"""From each formalism to `metamodels.pictures`. A module's `show` is its handler in the registry."""
