"""What a file's first bytes say: that it is compressed, or that it is no text at all."""

import importlib
import io
import re
import zlib
from typing import IO, Any

from ..._calls.errors import bad_input

NUMPY_ARRAY = b"\x93NUMPY"
_HEAD = 4096  # bytes

# Some builds of Python lack one of these modules, so each is loaded only when a file needs it.
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_AS_CSV = "Save the sheet as CSV."
_NOT_TEXT = {
    rb"PK\x03\x04.{26}\w+\.npy": "a NumPy .npz archive, not text. Save the one array with np.save or np.savetxt.",
    rb"PK\x03\x04": f"a spreadsheet workbook (.xlsx, .ods) or a zip archive, not text. {_AS_CSV}",
    rb"\xd0\xcf\x11\xe0": f"a spreadsheet workbook (.xls), not text. {_AS_CSV}",
    rb"MATLAB \d\.\d MAT-file|Octave-1-[LB]": "a MATLAB .mat file, not text. Write it with save -ascii -double.",
    rb"\x89HDF\r\n": "an HDF5 or .mat file, not text. Write the numbers as CSV.",
    rb"(RD[XA]\d\n)?X\n\0\0\0": "an R data file (.rds, .RData), not text. Write it with write.csv.",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file, not text. Write it as CSV.",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd, not text. Unpack it, or use gzip, bzip2 or xz.",
    rb".{257}ustar[ \0]": "a tar archive, not text. Unpack it.",
    re.escape(NUMPY_ARRAY): "a NumPy array, not text. Write it with np.savetxt.",
} | dict.fromkeys(_COMPRESSIONS, "compressed twice, so not text. Unpack it once.")


class Contents(io.RawIOBase):
    """A file's bytes, unpacked if need be. `head` is a look at the first of them, because a pipe cannot seek."""

    def __init__(self, stream: IO[bytes], may_be_compressed: bool = True):
        self._stream, self._compression = stream, ""
        self.head = self._unread = stream.read(_HEAD)
        for mark, name in _COMPRESSIONS.items():
            if may_be_compressed and re.match(mark, self.head):
                self._unpack(name)
                break

    def _unpack(self, name: str) -> None:
        packed = Contents(self._stream, may_be_compressed=False)
        packed._unread = self.head + packed.head
        try:
            self._stream, self._compression = importlib.import_module(name).open(io.BufferedReader(packed)), name
        except ImportError:
            raise bad_input(f"the file is compressed, and this Python lacks the module {name}. Unpack it.") from None
        self.head = self._unread = self._read(_HEAD)

    def _read(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except Exception as error:
            is_damage = isinstance(error, EOFError | OSError | zlib.error) or type(error).__name__ == "LZMAError"
            if not (self._compression and is_damage):
                raise
            raise bad_input(f"the compressed file is damaged or cut short: {error}.") from None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._unread = self._unread[: len(buffer)] or self._read(len(buffer)), self._unread[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)

    def require_text(self) -> None:
        for mark, kind in _NOT_TEXT.items():
            if re.match(mark, self.head, re.S):
                raise bad_input(f"the file is {kind}")
