awk "BEGIN { printf \"%.6g\\n\", log($1 / 0.01)^2 + ($2)^2 }"
