"""The failures a user can cause. Their messages are plain text, fit to show as they are."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, where there is one, the remedy.

    Examples
    --------
    >>> import mcviz
    >>> try:
    ...     mcviz.simulate("mvn", gamma=9)
    ... except mcviz.InputError as error:
    ...     print(error)
    gamma must be a number from 0.001 to 2; got 9.
    """


class ModelError(InputError):
    """A user's model raised an exception or returned something unusable."""


class TooFewKeptError(InputError):
    """Almost no run passes the rule, or the model discards almost all of them."""


class StoppedError(Exception):
    """The user stopped a computation that has no useful partial result."""
