format_version: 1
name: first release
problems: [shekel, branin, open.yaml]
solvers: [tunnel-adaptive, multistart, direct]
budget: 300
seeds: 3
