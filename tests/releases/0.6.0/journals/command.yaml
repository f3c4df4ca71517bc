command: sh model.sh {rate} {level}
bounds: {rate: [1e-4, 100], level: [-1, 2]}
maxfun: 20
journal: command.csv
