"""Guidelines from TOML: a user's file, or a ready-made one by name."""

import tomllib
from decimal import Decimal
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.domain.errors import InputError, NotFoundError, causes, near_matches
from ledger.domain.guideline import Guideline

LARGEST_GUIDELINE = 1 << 20

_CONVENTIONAL_DIVISORS = (1, 1_000_000)  # a scale that someone chose, and no divisor that was published


def ready_made() -> dict[str, str]:
    """The text of each ready-made guideline, by name."""
    return _texts(files("ledger") / "guidelines")


def examples() -> dict[str, str]:
    """The text of each short example of selection rules, by a name such as `example-top-50`."""
    return {f"example-{name}": text for name, text in _texts(files("ledger") / "guidelines" / "examples").items()}


def _texts(folder: Traversable) -> dict[str, str]:
    entries = sorted(folder.iterdir(), key=lambda entry: entry.name)
    return {e.name.removesuffix(".toml"): e.read_text("utf-8") for e in entries if e.name.endswith(".toml")}


def read_guideline(source: str | Path) -> Guideline:
    path, shipped = Path(source), ready_made() | examples()
    if not path.is_file():
        if str(source) in shipped:
            return parse_guideline(shipped[str(source)], str(source))
        hint = near_matches(str(source), shipped) or f" ({', '.join(shipped)})"
        raise NotFoundError(f"{source} is neither a file nor a ready-made guideline{hint}")
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_GUIDELINE + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > LARGEST_GUIDELINE:
        raise InputError(f"{path}: a guideline is at most 1 MiB")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path}: a guideline must be saved as UTF-8") from None
    return parse_guideline(text, str(path))


def parse_guideline(text: str, name: str) -> Guideline:
    try:
        return _with_start_rules(Guideline.model_validate(tomllib.loads(text, parse_float=Decimal)))
    except ValidationError as error:
        raise InputError(f"{name}: {causes(error)}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}") from None


def guideline_text(guideline: Guideline) -> str:
    """As TOML that reads back as the same guideline. The file that it came from, with its comments, is not kept."""
    import tomli_w

    # A file that is silent on these may be given others than the model's defaults.
    start_rules = {key: getattr(guideline, key) for key, on in _start_defaults(guideline).items() if on}
    brief = guideline.model_dump(exclude_none=True, exclude_defaults=True)
    return tomli_w.dumps(_as_written(brief, guideline.model_dump()) | start_rules)


def _as_written(brief: Any, whole: Any) -> Any:
    """With the `type` of each step, although that is a default of its class, and with fractions as text."""
    if isinstance(brief, dict):
        own = {"type": whole["type"]} if "type" in whole else {}
        return own | {key: _as_written(each, whole[key]) for key, each in brief.items()}
    if isinstance(brief, Decimal):
        return str(brief) if "/" in str(brief) else int(brief) if brief.as_tuple().exponent == 0 else brief
    return list(map(_as_written, brief, whole)) if isinstance(brief, tuple | list) else brief


def _start_defaults(guideline: Guideline) -> dict[str, bool]:
    return {
        "check_start_divisor": guideline.has_divisor and guideline.start_divisor not in _CONVENTIONAL_DIVISORS,
        "fix_before_start": guideline.rebalance.method == "share-fixing",
    }


def _with_start_rules(guideline: Guideline) -> Guideline:
    """A file needn't ask for its start divisor and its first fixing day to be respected."""
    defaults = _start_defaults(guideline)
    return guideline.model_copy(
        update={key: on for key, on in defaults.items() if key not in guideline.model_fields_set}
    )
