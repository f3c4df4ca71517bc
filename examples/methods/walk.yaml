# A baseline that has no filled function. It walks away from x* along each axis, and then along the boundary, until f is
# lower.
name: walk
auxiliary: -d
search: descent
