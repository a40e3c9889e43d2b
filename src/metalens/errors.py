"""The errors that a user can act on."""


class MetalensError(Exception):
    """A failure whose one-line message names the cause and the fix."""


class InputError(MetalensError, ValueError):
    """A setting or a file that cannot be used."""


class UnphysicalError(MetalensError):
    """A simulation returned more light than went in."""
