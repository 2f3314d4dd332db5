"""The command line. Its modules import the ledger only when a command runs, so that `--help` is instant."""

import click

from ledger.cli import (
    analyse,
    audit,
    corrections,
    governance,
    incidents,
    operate,
    read,
    records,
    reviews,
    serve,
    upkeep,
)
from ledger.cli.group import Commands, connection_options
from ledger.domain.release import VERSION

SECTIONS = {
    "Operate": operate.COMMANDS,
    "Read": read.COMMANDS,
    "Analyse": analyse.COMMANDS,
    "Reviews": reviews.COMMANDS,
    "Correct and govern": (*corrections.COMMANDS, *incidents.COMMANDS, *governance.COMMANDS),
    "Audit": (*records.COMMANDS, *audit.COMMANDS),
    "Serve and report": serve.COMMANDS,
    "Maintain": upkeep.COMMANDS,
}


@click.group("index-ledger", cls=Commands, sections=SECTIONS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
@connection_options
def main() -> None:
    """Calculate equity indices from a ledger of events that can be replayed, corrected and audited.

    New here? Follow docs/tutorial.md, or watch `index-ledger demo`.

    Exit status: 0 done; 1 a check failed or publication is held; 2 bad input or a refused request; 130
    interrupted.
    """
