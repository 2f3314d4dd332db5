"""Standard output and error, made safe for any name and any reader.

Redirected output is UTF-8, whatever the code page. When its reader leaves, as `head` does, the rest is dropped and
the command goes on, so that its exit status still tells whether a check failed.
"""

import errno
import io
import sys
from typing import Any

_READER_LEFT = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it


class _Redirected(io.FileIO):
    reader_has_left = False

    def write(self, data: Any, /) -> int:
        try:
            if not self.reader_has_left:
                return super().write(data)
        except OSError as error:
            if error.errno not in _READER_LEFT:
                raise
            self.reader_has_left = True
        return len(data)


def prepare_streams() -> None:
    """Streams that a calling program has put in place are its own business."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = _prepared(sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _prepared(sys.stderr)


def _prepared(stream: Any) -> Any:
    if not isinstance(stream, io.TextIOWrapper):  # a process without a console has none
        return stream
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    stream.flush()
    raw = _Redirected(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", "backslashreplace", line_buffering=True)


def reader_has_left() -> bool:
    """For a command that would otherwise print for ever."""
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return isinstance(raw, _Redirected) and raw.reader_has_left
