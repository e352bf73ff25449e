# Shield's policy. Try a change with `shield policy check FILE` and `shield check 'COMMAND'`.
# Rules meet one effect of an action at a time, in no order: the strictest outcome wins.
version: 1

# One of default, strict and permissive.
extends: default

# Never allowed. `catches` and `spares` are tested each time the file is loaded.
# deny:
#   - name: keep-ledger
#     effects: [write, delete]
#     paths: ["$WORKSPACE/ledger/**"]
#     reason: The ledger is append-only; use scripts/post-entry.
#     catches: ["rm -r ledger"]
#     spares: ["cat ledger/a.csv"]

# Sent up: to the judge at tier 2, or to a human at tier 3.
# verify:
#   - name: ask-before-push
#     commands: ["git push **"]
#     tier_override: 3

# Allowed. `shield explain EVALUATION_ID` prints the narrowest lines for an action that was stopped.
# allow:
#   - name: lookups
#     action_types: ["mcp__docs__*"]
