"""The exceptions that bad input raises."""

__all__ = ["InputError", "NumberError"]


class InputError(ValueError):
    """Input that cannot be used. The message says what is wrong, where, and what to do.

    It is a kind of `ValueError`.

    Attributes
    ----------
    code : str
        The error that a cell would show: "#VALUE!", or "#NUM!" for input that reads well
        but is mathematically impossible.

    Examples
    --------
    >>> import xlmvn
    >>> try:
    ...     xlmvn.sample(0, [[1, 0.5], [0.5, 1]], n=2.5)
    ... except xlmvn.InputError as error:
    ...     print(error.code, error)
    #NUM! n: must be a whole number from 1, not 2.5.
    """

    code = "#VALUE!"


class NumberError(InputError):
    """Input that reads well but is mathematically impossible or out of range."""

    code = "#NUM!"
