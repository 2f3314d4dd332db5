"""The second calculator, run on an index or written out for an auditor."""

import io
import zipfile
from dataclasses import replace
from importlib.resources import files

from ledger.domain.errors import FaultError
from ledger.domain.wording import counted
from ledger.store.event_store import Store
from ledger.store.integrity import checked_stream
from ledger.store.json_lines import lines_of
from ledger.workflows.auditing.verify import Verification
from ledger.workflows.bulk import in_bulk

_MAIN = "import sys\n\nfrom reference.__main__ import main\n\nsys.exit(main())\n"


@in_bulk()
def verify_independently(store: Store, verification: Verification) -> Verification:
    """The verification, with the second calculator's verdict on the same events."""
    from ledger import reference  # few commands need it

    code, events = verification.code, verification.events
    try:
        if not verification.ok:  # only a whole chain can be written out as a pack's lines
            for _ in checked_stream(store, code, events):
                pass
        report = reference.check_events(lines_of(store, code, events))
    except FaultError:
        return verification
    if report.fault is None:
        confirmed = f"The second calculator confirms {counted(report.levels, 'level')}."
        return replace(verification, notes=(*verification.notes, *report.notes, confirmed))
    fault = str(FaultError(report.event, report.fault))
    return replace(
        verification,
        ok=False,
        first_bad_event=report.event if verification.ok else verification.first_bad_event,
        fault=verification.fault or fault,
        faults=(*verification.faults, fault),
        notes=(*verification.notes, *report.notes),
    )


def archive() -> bytes:
    """The calculator's source, as a ZIP archive that Python runs. One release always gives the same bytes."""
    sources = {
        f"reference/{each.name}": each.read_text("utf-8")
        for each in files("ledger.reference").iterdir()
        if each.name.endswith(".py")
    }
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w") as zipped:
        for name, text in sorted({"__main__.py": _MAIN, **sources}.items()):
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o644 << 16
            zipped.writestr(member, text)
    return written.getvalue()
