"""What redtop raises and warns with, and how both reach a terminal."""

import errno
import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class RedtopError(ValueError):
    """A fault that the user can mend. The message names the file, the cause and the cure."""


class RedtopWarning(UserWarning):
    """The input was repaired or is in doubt, and the work went on."""


def warn(message: str) -> None:
    warnings.warn(message, RedtopWarning, stacklevel=3)


def counted(count: int, plural: str) -> str:
    """`count` and a phrase about that many things, which is put in the singular for 1: "1 day was lost".

    The phrase's first word that ends in s is taken for the noun. Of the rest, only the words in `_SINGULAR` change,
    and nothing in brackets, which may hold the user's own names.
    """
    if count != 1:
        return f"{count:,} {plural}"
    phrase = re.sub(r"(?<=ss)es\b|s\b", "", plural, count=1)
    return "1 " + re.sub(r"\(.*?\)|\w+", lambda word: _SINGULAR.get(word[0], word[0]), phrase)


_SINGULAR = {"are": "is", "were": "was", "have": "has", "lie": "lies", "repeat": "repeats", "their": "its"}


@contextmanager
def plain_messages() -> Iterator[None]:
    """Print warnings as single lines, and end on a user's mistake with its message and no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack ° and ×
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        try:
            yield
        except RedtopError as error:
            sys.exit(f"Error: {error}")
        except OSError as error:
            if error.errno not in _CURES:
                raise
            sys.exit(f"Error: {error.filename or 'a file'}: {error.strerror}. {_CURES[error.errno]}")


_CURES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Free some space and run again."),
    **dict.fromkeys((errno.EACCES, errno.EROFS), "Check its permissions, or choose another path."),
    **dict.fromkeys((errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.ENAMETOOLONG), "Check the path."),
}
