"""The second calculator confirms every shared case, collision and real index to the last digit."""

import pytest

from tests.shared import SHARED, needs_shared

GROUPS = ("cases", "data", "reports/collisions")
FOLDERS = [path.parent for group in GROUPS for path in SHARED.glob(f"{group}/*/guideline.toml")]


@needs_shared
@pytest.mark.parametrize("folder", sorted(FOLDERS), ids=lambda folder: folder.name)
def test_every_level_is_confirmed(local, folder):
    code = local.ledger.create(folder / "guideline.toml").code
    local.ledger.load(code, folder)
    assert not local.ledger.run(code, accept="the figures are checked here, not the holds").held
    levels = local.ledger.levels(code)
    verification = local.ledger.verify(code, independent=True)
    assert verification.faults == ()
    assert f"The second calculator confirms {len(levels) * len(levels.columns[1:]):,} levels." in verification.notes
