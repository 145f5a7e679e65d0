"""The errors that a user can cause and put right."""


class InputError(ValueError):
    """A file, a model or a problem could not be had or read. The message names the cause and the place."""


class OptionError(ValueError):
    """A setting or a method is unknown, out of range or misbehaves."""
