"""The one state-space engine: packed states in arrays, searched and reduced by table-driven kernels."""
