"""Random streams, named so that no two steps of a run draw the same numbers by accident."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """A stream for each step that draws. To change a number changes what a seed gives."""

    P0 = 0
    ADULTS = 1
    GIVEN_PARAMETERS = 2
    EGG_FIELDS = 5
    MAPPED_AREAS = 6
    CROSS_CHECK = 7
    CLOSURE_SEARCH = 7  # in another command
    POOLED_Z = 8
    SEASON = 9
    CHANGES = 10
    CATCHES = 11
    CALIBRATION = 12
    PLANS = 13

    def seeded(self, seed: int) -> np.random.Generator:
        """This step's generator, for the run's seed."""
        return np.random.default_rng([seed, int(self)])
