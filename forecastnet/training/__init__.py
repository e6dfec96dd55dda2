"""Training and fine-tuning: the only part that imports Lightning."""

import random

# Lightning imports rich, whose first import draws from Python's shared random generator.
_callers_state = random.getstate()
import rich.style  # noqa: E402, F401

random.setstate(_callers_state)
