"""A program written against release 1.0 keeps working. The fixture is what `interface()` gave in that release."""

import dataclasses
import inspect
import json
from pathlib import Path
from typing import get_args, get_type_hints

import click
import pytest
from fastapi.openapi.utils import get_openapi

from ledger import api
from ledger.cli import main
from ledger.web.app import create_app

FIXTURE = Path(__file__).parent / "fixtures" / "interface-of-1.0.json"


def interface(ledger):
    """By name: `fields` in their order, and `parameters` with their defaults."""
    found = {}
    for name in api.__all__:
        found |= _of_class(name, getattr(api, name))
    found |= _of_command("index-ledger", main)
    for path, methods in get_openapi(title="-", version="-", routes=create_app(ledger).routes)["paths"].items():
        for method, route in methods.items():
            found[f"parameters {method} {path}"] = {
                each["name"]: "required" if each["required"] else repr(each["schema"].get("default"))
                for each in route.get("parameters", ())
            }
    return found


def _of_class(name, kind):
    found = {f"class {name}": [], **_fields(name, kind)}
    for attribute, method in inspect.getmembers(kind, inspect.isroutine):
        is_ours = (getattr(method, "__module__", None) or "").startswith("ledger.")
        if is_ours and (attribute == "__init__" or not attribute.startswith("_")):
            label, given = f"{name}.{attribute}", inspect.signature(method).parameters.values()
            found[f"positions {label}"] = [each.name for each in given if each.kind is each.POSITIONAL_OR_KEYWORD]
            found[f"parameters {label}"] = {
                each.name: "required" if each.default is each.empty else repr(each.default)
                for each in given
                if each.kind is not each.VAR_KEYWORD
            }
            if kind is api.Ledger:
                found |= _fields(f"{label}()", inspect.signature(method, eval_str=True).return_annotation)
    return found


def _fields(label, kind):
    """Also those of the rows and results inside."""
    found = {}
    for each in (*get_args(kind), *getattr(kind, "__orig_bases__", ())):
        found |= _fields(label, each)
    if dataclasses.is_dataclass(kind) and inspect.isclass(kind) and not issubclass(kind, api.Table):
        found[f"fields {label}"] = [each.name for each in dataclasses.fields(kind)]
        for name, each in get_type_hints(kind).items():
            found |= _fields(f"{label}.{name}", each)
    elif inspect.isclass(kind) and hasattr(kind, "_fields"):
        found[f"fields {label}"] = list(kind._fields)
    return found


def _of_command(line, command):
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    flags = {flag: each for each in command.params if each not in arguments for flag in each.opts + each.secondary_opts}
    found = {
        f"positions {line}": [each.name for each in arguments],
        f"parameters {line}": {flag: "required" if each.required else "optional" for flag, each in flags.items()},
    }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= _of_command(f"{line} {name}", command.get_command(context, name))
    return found


def _breaks(old, new):
    if isinstance(old, list):
        return new[: len(old)] != old
    changed = [name for name, default in old.items() if name not in new or default not in ("required", new[name])]
    return changed or [name for name in new.keys() - old.keys() if new[name] == "required"]


def test_every_name_parameter_field_flag_and_route_is_still_there(local):
    old, new = json.loads(FIXTURE.read_text("utf-8")), interface(local.ledger)
    assert {name: new.get(name) for name in old if name not in new or _breaks(old[name], new[name])} == {}


def test_a_seal_is_checked_against_a_list_of_hashes(local):
    local.publish()
    seal = local.ledger.seal("T")
    hashes = [local.ledger.event("T", number).hash for number in range(1, seal.events + 1)]
    assert "The 1 after them are not covered" in seal.check("T", [*hashes, "later"], None)[0]
    with pytest.raises(api.FaultError, match="missing"):
        seal.check("T", hashes[:-1], None)
