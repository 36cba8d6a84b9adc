"""Running IEC 61499 networks as FORTE does."""
