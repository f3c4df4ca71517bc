"""How `tunnelbench compare` scales with workers and with the number of runs."""

import json
import tempfile
from pathlib import Path

from measure import command


def campaign(text: str, workers: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "campaign.yaml")
        path.write_text(text)
        return command("compare", str(path), "--out", folder, "--workers", str(workers))


def main() -> None:
    long = "{suite: classic, solvers: [tunnel-adaptive, dual-annealing, cma], budget: 2000, seeds: 9}"
    (one, _), (two, _) = campaign(long, 1), campaign(long, 2)
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
    start_up, _ = campaign("{problems: [shekel], solvers: [multistart], budget: 50}", 2)
    for runs in (1000, 10_000):
        seconds, megabytes = campaign(f"{{problems: [shekel], solvers: [multistart], budget: 200, seeds: {runs}}}", 2)
        print(
            f"{runs:,} runs: {1000 * (seconds - start_up) / runs:.2f} ms each after start-up, peak {megabytes:.0f} MB"
        )
    for seeds in (4, 40):
        report(seeds)


def report(seeds: int) -> None:
    """Redrawing 72 problems and 11 solvers, whose runs are short since only their number matters."""
    solvers = [{"solver": "multistart", "grid": {"maxcor": list(range(1, 12))}}]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "campaign.yaml")
        path.write_text(json.dumps({"suite": "bbob", "solvers": solvers, "budget": 40, "seeds": seeds}))
        command("compare", str(path), "--out", folder, "--workers", "2")
        seconds, megabytes = command("report", folder)
        size = Path(folder, "report.html").stat().st_size / 1e6
    print(f"report of {72 * 11 * seeds:,} runs: {seconds:.0f} s, peak {megabytes:.0f} MB, page {size:.1f} MB")


if __name__ == "__main__":
    main()
