"""How `tunnelbench compare` scales with workers and with the number of runs."""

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


if __name__ == "__main__":
    main()
