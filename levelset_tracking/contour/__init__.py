"""Level-set numerics. A level set `phi` is a float32 array that is positive inside."""
