"""Search quality: `auto` beside other optimizers, and without each of its rules."""
