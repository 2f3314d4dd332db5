"""Files that wait on the server between two requests: uploads not yet loaded, and archives not yet downloaded."""

import secrets
import shutil
import threading
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp

from ledger.api import FilePreview, NotFoundError
from ledger.web.uploads import ReadingOptions, Uploads

BOXES_A_USER = 5


@dataclass
class Box:
    """A folder, which is deleted when neither the shelf nor a job has the box any longer."""

    user: str
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    files: list[Path] = field(default_factory=list)
    # How uploads are to be read, and what came of that.
    options: ReadingOptions = field(default_factory=ReadingOptions)
    kinds: dict[Path, str] = field(default_factory=dict)  # where the user has named one
    previews: dict[Path, FilePreview] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.folder = Path(mkdtemp(prefix="index-ledger-"))
        self.uploads, self.lock = Uploads(self.folder), threading.Lock()
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)


class Shelf:
    """Each user's latest boxes, so that the disk can't be filled."""

    def __init__(self) -> None:
        self._boxes: dict[str, list[Box]] = {}
        self._lock = threading.Lock()

    def new_box(self, user: str) -> Box:
        box = Box(user)
        with self._lock:
            self._boxes[user] = [box, *self._boxes.get(user, ())][:BOXES_A_USER]
        return box

    def box(self, user: str, id: str) -> Box:
        for box in self._boxes.get(user, ()):
            if box.id == id:
                return box
        raise NotFoundError(
            f"these files are no longer on the server. It keeps your last {BOXES_A_USER} uploads and archives, "
            "until it is restarted"
        )
