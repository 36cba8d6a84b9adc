"""One Ecore metamodel per formalism, each with its constraints."""
