"""`jaxgames benchmark`."""

import sys

import typer

from jaxgames.backend import startup
from jaxgames.text import options, terminal
from jaxgames.text.records import Record


def benchmark(devices: options.Devices = None, json: options.Json = False) -> None:
    """Check known values on the devices at hand, and time each family there."""
    from jaxgames.jobs import benchmark as job

    startup.keep_compiled_programs()
    print("Compiling and checking, which takes a minute or two", file=sys.stderr)
    records = list(job.benchmark(devices))
    (terminal.print_json if json else _print)(records)
    if not all(record["ok"] for record in records):
        print("error: a check failed; please send us this output, with --json", file=sys.stderr)
        raise typer.Exit(1)


def _print(records: list[Record]) -> None:
    devices, versions = records[0]["devices"], records[0]["versions"]
    print(f"{devices['count']} x {devices['kind']}")
    print(", ".join(f"{name} {version}" for name, version in versions.items()), end="\n\n")
    checks, rates = [["family", "check", "result"]], [["family", "work", "a second"]]
    for record in records:
        name = record["name"]
        for check in record["checks"]:
            wrong = f"WRONG: found {check['found']}, not {check['expected']}"
            checks.append([name, check["name"], "ok" if check["ok"] else wrong])
        if "error" in record:
            checks.append([name, "running at all", f"FAILED: {record['error']}"])
        else:
            rates.append([name, record["work"], f"{record['rate']:,.0f} {record['unit']}"])
    terminal.print_table(checks, text_columns=3)
    print()
    terminal.print_table(rates, text_columns=2)
    seconds = max(record.get("check_seconds", 0) for record in records)
    print(f"\nCompiling and checking took {seconds:.0f} s, which the rates leave out.")
