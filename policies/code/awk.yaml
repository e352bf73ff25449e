# What awk's calls do. Its redirections and pipes are syntax, which the reader handles.

calls:
  - {names: [system], does: spawn, of: [0]}
  - {names: [ENVIRON], property: true, does: environment}
  - {names: [sprintf], does: percent}
