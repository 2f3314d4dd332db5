"""Commands and methods, called as a script would think of calling them."""

import io
import json
import pickle

import pytest

import ledger.api
from ledger.api import InputError
from tests.builders import CODE


def test_the_format_may_stand_before_the_command(cli, local):
    local.publish()
    assert json.loads(cli("--format", "json", "status", CODE).stdout)["code"] == CODE
    assert cli("--format=json", "correction", "list", CODE).stdout == "[]\n"


def test_shared_options_may_stand_between_a_group_and_its_command(cli, local):
    local.publish()
    local.propose(closes="date,A\n2024-03-05,103")
    words = ("correction", "--actor", "reviewer", "--format", "json", "approve", CODE, 1, "--reason", "confirmed")
    assert json.loads(cli(*words).stdout)["treatment"] == "restate"


def test_a_flag_with_an_equals_sign_takes_many_files(cli, local):
    local.start()
    files = [local.file(f"date,A\n2024-03-{day},100") for day in (11, 12)]
    assert "closes,2,0,0" in cli("load", CODE, f"--closes={files[0]}", files[1], "--format", "csv").stdout


def test_a_file_in_place_of_the_folder_is_told_to_take_a_flag(cli, local):
    local.start()
    assert "give a file after its flag" in cli("load", CODE, local.file("date,A")).stderr


@pytest.mark.parametrize("form", ["json", "csv", "table"])
def test_a_seal_is_read_back_in_every_format(cli, local, tmp_path, form):
    local.publish()
    key, seal = tmp_path / "key", tmp_path / "seal"
    public = local.ledger.keygen(key)
    seal.write_text(cli("seal", CODE, "--key", key, "--format", form).stdout)
    assert cli("verify", CODE, "--seal", seal, "--public-key", public).exit_code == 0


def test_commands_that_write_files_or_list_names_print_json_too(cli, local, tmp_path):
    local.publish()
    pack, head = tmp_path / "pack.zip", local.ledger.status(CODE).head

    def printed(*words):
        return json.loads(cli(*words, "--format", "json").stdout)

    assert printed("export", CODE, pack)["head"] == head
    assert printed("import", pack, "--db", tmp_path / "other.db")["head"] == head
    assert len(printed("composition-files", CODE, tmp_path / "out")) == 2
    assert {"name": "france-transition"} in printed("guideline")


def test_every_public_name_can_be_imported():
    assert [name for name in ledger.api.__all__ if not hasattr(ledger.api, name)] == []


def test_ticks_are_taken_from_a_path_and_a_text_stream_is_refused(local):
    local.publish()
    *_, last = local.ledger.intraday(CODE, local.file("time,instrument,price\n10:00,A,106"))
    assert last.levels == {"PR": 1060}
    with pytest.raises(InputError, match="binary stream"):
        local.ledger.intraday(CODE, io.StringIO())


def test_a_decision_tells_a_script_its_event(cli, local):
    local.publish()
    printed = cli("decide", "discretion", CODE, "--reason", "a judgement", "--format", "json").stdout
    assert json.loads(printed) == {"code": CODE, "event": local.ledger.status(CODE).events}


def test_a_rejection_returns_the_correction_and_leaves_its_past_as_it_was(cli, local):
    local.publish()
    proposed = local.propose(closes="date,A\n2024-03-05,103")
    rejected = local.reviewer.reject_correction(CODE, 1, reason="the close was right")
    assert (rejected.status, rejected.levels) == ("rejected", proposed.levels)
    then = ("--as-known", proposed.event, "--format", "json")
    assert json.loads(cli("correction", "show", CODE, 1, *then).stdout)["status"] == "open"
    assert [each["status"] for each in json.loads(cli("correction", "list", CODE, *then).stdout)] == ["open"]
    assert cli("amendment", "list", CODE, *then).stdout == "[]\n"
    assert cli("announcements", CODE, "--as-known", 1).stdout == "No notices.\n"


def test_rows_of_levels_are_named_and_can_be_pickled(local):
    local.publish()
    last = pickle.loads(pickle.dumps(local.ledger.levels(CODE)))[-1]
    assert (str(last.date), last.PR) == ("2024-03-08", 1050)


def test_a_second_code_in_place_of_the_folder_is_advised_on(cli, local):
    local.start()
    assert f"{CODE},TWIN" in cli("load", CODE, "TWIN").stderr


def test_every_public_method_says_what_it_does():
    classes = [each for each in map(vars(ledger.api).get, ledger.api.__all__) if isinstance(each, type)]
    owners = {base for each in classes for base in each.__mro__ if base.__module__.startswith("ledger.")}
    methods = [(owner, name) for owner in owners for name in vars(owner) if not name.startswith("_")]
    silent = [name for owner, name in methods if callable(each := getattr(owner, name)) and not each.__doc__]
    assert silent == []
