"""The command: `python FILE.pyz PACK.zip`. It exits with 0 if all agrees, 1 on a fault, and 2 on bad input."""

import argparse
import sys

from .check import check_pack


def main() -> int:
    parser = argparse.ArgumentParser(description="Check an Index Ledger audit pack, and recalculate all its levels.")
    parser.add_argument("pack", metavar="PACK.zip", help="an audit pack, as `index-ledger export` writes it")
    path = parser.parse_args().pack
    try:
        report = check_pack(path)
    except OSError as error:
        parser.exit(2, f"{path}: {error.strerror or error}\n")
    except ValueError as error:
        parser.exit(2, f"{error}\n")
    if report.ok:
        verdict = f"Confirmed: {report.levels:,} levels, from {report.events:,} events with the head {report.head}."
    else:
        verdict = f"Not confirmed{f' at event {report.event}' if report.event else ''}: {report.fault}."
    encoding = sys.stdout.encoding or "ascii"
    print("\n".join([verdict, *report.notes]).encode(encoding, "backslashreplace").decode(encoding))
    return 0 if report.ok else 1


if __name__ == "__main__":
    sys.exit(main())
