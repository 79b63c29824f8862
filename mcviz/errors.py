"""The failures a user can cause. Their messages are plain text, fit to show as they are."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, where there is one, the remedy."""


class ModelError(InputError):
    """A user's model raised an exception or returned something unusable."""


class StoppedError(Exception):
    """The user stopped a computation that has no useful partial result."""
