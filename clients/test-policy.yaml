# The policy of the daemon that both clients' tests are given.
extends: default
deny:
  - {name: no, action_types: [denied], reason: Never.}
  - {name: no-rush, action_types: [refund], args: {rush: true}, reason: Refunds are never rushed.}
allow:
  - {name: free, action_types: [tier0, lookup, refund, ship, broken]}
verify:
  - {name: three, action_types: [tier3], tier_override: 3}
  - {name: big, action_types: [refund], args: {amount: {gt: 100}}, tier_override: 3}
