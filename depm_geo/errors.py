"""The error and the warning that depm-geo raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the place, the cause and the remedy."""


class DepmWarning(UserWarning):
    """The result stands, but something about it needs a person's judgement."""
