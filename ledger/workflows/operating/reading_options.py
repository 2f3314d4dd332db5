"""Profiles of reading options, and previews of how files are understood. Neither concerns an index."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.domain.errors import InputError, NotFoundError, near_matches
from ledger.domain.wording import some
from ledger.intake import profiles
from ledger.intake.options import KINDS, ReadOptions
from ledger.intake.reading import FilePreview, Input, ProfileRow
from ledger.output.table import Table
from ledger.workflows.files import make_folder, write_whole

if TYPE_CHECKING:
    from ledger.intake.delivered_facts import DeliveredFacts


def listed() -> Table[ProfileRow]:
    """A row for each rule of each profile. A profile that can't be read is named in a note."""
    rows, notes = [], []
    for name in profiles.profile_names():
        try:
            rows += [
                ProfileRow(name, each.pattern, each.kind, each.flags) for each in profiles.read_profile(name).rules
            ]
        except InputError as error:
            notes.append(str(error))
    return Table.of(ProfileRow, rows, notes)


def extended(name: str, delivered: "DeliveredFacts | None") -> profiles.Profile:
    """The profile of this name, or a new one, with the rules by which these files were read."""
    if delivered is None:
        raise InputError("a profile is saved from the files that are read, and none was given")
    try:
        profile = profiles.read_profile(name)
    except NotFoundError:
        profile = profiles.Profile(name)
    return profile.with_rules(delivered.profile_rules())


def save(profile: profiles.Profile) -> str:
    """Write a profile's file, and return a note for the user. A failure doesn't undo the load before it."""
    path, patterns = profiles.profile_path(profile.name), some(dict.fromkeys(each.pattern for each in profile.rules))
    try:
        make_folder(path.parent)
        write_whole(path, profile.to_toml().encode())
    except InputError as error:
        return f"the profile was not saved: {error}"
    return f"saved the options for {patterns} in {path}; use them with --profile {profile.name}"


def previews(
    files: Sequence[Input], kind: str | None, options: ReadOptions, profile: str | None
) -> Iterator[FilePreview]:
    """One for each file; a folder or a pattern stands for its files."""
    from ledger.intake.folder import NamedPath, files_at  # the readers are slow to import
    from ledger.intake.formats.opening import open_input
    from ledger.intake.preview import preview

    if kind is not None and kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind of input{near_matches(kind, KINDS)}")
    rules = profiles.chosen_profile(profile)
    for given in files:
        for each in files_at(Path(given)) if isinstance(given, str | os.PathLike) else [given]:
            source, name = each if isinstance(each, NamedPath) else (each, None)
            yield preview(open_input(source, kind or "input", name), kind, options, rules)
