"""One file by itself, for a page that shows how it is understood and lets its columns be mapped."""

from contextlib import suppress

from ledger.domain.errors import InputError
from ledger.intake import layout
from ledger.intake.contents import FORMS, Contents, DeliveredFile
from ledger.intake.folder import kind_by_name, nearest_kind
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.opening import Opened
from ledger.intake.headings import IGNORE, Form
from ledger.intake.options import ReadOptions
from ledger.intake.profiles import Profile
from ledger.intake.reading import ColumnPreview, FilePreview

_EXAMPLES = 3
_MOST_COLUMNS = 100
_LONGEST_EXAMPLE = 80


def preview(opened: Opened, kind: str | None, options: ReadOptions, profile: Profile) -> FilePreview:
    """Without a `kind`, the file's name or the profile tells it, or else its headings do."""
    name = opened.file.name
    kind = kind or kind_by_name(name, profile) or nearest_kind(name) or _kind_by_headings(opened, options)
    rule = profile.rule_for(name, kind)
    options, contents, problem = options.over(rule.options) if rule else options, Contents(), None
    try:
        if kind:
            contents.read(DeliveredFile(kind, opened, options))
        else:
            _first_grid(opened, FORMS["closes"], options)
            problem = f"{name}: neither its name nor its headings tell what kind of input it is"
    except InputError as error:
        problem = str(error)
    form = FORMS[kind or "closes"]
    columns = _columns(opened, form, options, contents.meanings if kind and not problem else None)
    choices = (*(each for each in form.spellings if each not in form.unread), IGNORE) if kind else ()
    reading = contents.readings[0] if contents.readings and not problem else None
    return FilePreview(name, kind or "", columns, choices, reading, tuple(contents.notes()), problem)


def _first_grid(opened: Opened, form: Form, options: ReadOptions) -> Grid:
    with opened.file.reading():
        return next(opened.grids(form, options, []))[1]


def _kind_by_headings(opened: Opened, options: ReadOptions) -> str | None:
    """The kind that names most of the file's columns, among those whose required columns it has."""
    merits = {}
    with suppress(InputError):
        grid = _first_grid(opened, FORMS["closes"], options)
        for kind, form in FORMS.items():
            headings = layout.find_head(grid, opened.file.name, form, options).headings
            names = {meaning[1] for each in headings if (meaning := form.meaning(each, options.columns))}
            if names >= set(form.required) and len(names) > 1:
                merits[kind] = (len(names), not form.open_ended, len(form.required))
    return max(merits, key=merits.__getitem__, default=None)


def _columns(
    opened: Opened, form: Form, options: ReadOptions, read_as: dict[str, str] | None
) -> tuple[ColumnPreview, ...]:
    """Where the file could not be read, the meanings are those that the headings suggest."""
    try:
        grid = _first_grid(opened, form, options)
        head = layout.find_head(grid, opened.file.name, form, options)
    except InputError:
        return ()
    columns = []
    for at, heading in enumerate(head.headings[:_MOST_COLUMNS]):
        examples = grid.column(at).slice(head.start, 1000).drop_nulls().head(_EXAMPLES).str.head(_LONGEST_EXAMPLE)
        suggested = form.meaning(heading, options.columns) or (0, "")
        meaning = suggested[1] if read_as is None else read_as.get(heading, "")
        if heading or len(examples):
            columns.append(ColumnPreview(heading, meaning, tuple(examples)))
    return tuple(columns)
