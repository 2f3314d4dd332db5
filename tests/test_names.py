import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_class_name_is_defined_twice():
    """The second calculator repeats the engine on purpose."""
    modules = [
        path
        for name in ("ledger", "projections")
        for path in (ROOT / name).rglob("*.py")
        if path.parent.name != "reference"
    ]
    names = Counter(name for path in modules for name in re.findall(r"^class (\w+)", path.read_text("utf-8"), re.M))
    assert [name for name, count in names.items() if count > 1] == []
