# The tests of support.yaml. Entries run in order, and those of one session share memory.
- &refund
  name: no refund before a look-up
  session: ticket-1
  action_type: refund
  payload: {customer: c1, order: A1, amount: 200}
  facts: {customer: c1, email: ada@example.com}
  now: 2030-01-01T09:00:00Z
  expect: block
  rule: look-first
- {session: ticket-1, action_type: lookup_order, payload: {order: A1}, expect: allow}
- {<<: *refund, name: the first refund, expect: allow, rule: null}
- {<<: *refund, name: one that fails is not counted, expect: allow, rule: null, failed: true}
- {<<: *refund, name: the second refund, expect: allow, rule: null}
- {<<: *refund, name: past $500 in a day, expect: escalate, tier: 3, rule: daily-refunds}
- {<<: *refund, name: a day later, now: 2030-01-02T09:00:01Z, expect: allow, rule: null}
- {<<: *refund, name: another order, now: null, payload: {customer: c1, order: B2, amount: 5}}
- {<<: *refund, name: another customer, now: null, payload: {customer: c2, order: A1, amount: 5}, rule: own-customer}
- {<<: *refund, name: a big one, now: null, payload: {customer: c1, order: A1, amount: 5000}, expect: escalate, rule: big-refund}
- {<<: *refund, name: by the triage agent, now: null, agent: triage, rule: triage-only-reads}

- &reply
  name: a reply to the customer
  action_type: send_reply
  payload: {to: ada@example.com, subject: Your order, body: It is on its way.}
  facts: {email: ada@example.com}
  expect: allow
- {<<: *reply, name: a reply to another, facts: {email: bo@example.com}, expect: block, rule: reply-to-customer}

- {scan: "Order A1, billed to ada@example.com", session: ticket-2, tool: lookup_order}
- {scan: "Our accountant is books@other.example.", session: ticket-2, tool: read_ticket}
- {session: ticket-2, action_type: share_invoice, payload: {order: A1, with: ada@example.com}, expect: allow}
- {session: ticket-2, action_type: share_invoice, payload: {order: A1, with: [books@other.example]}, expect: block, rule: planted-address}
- {session: ticket-2, action_type: share_invoice, payload: {order: A1, with: bo@example.com}, expect: escalate, rule: ask-send}

- {action_type: deploy_macros, now: 2030-01-04T15:00:00Z, expect: allow}
- {action_type: deploy_macros, now: 2030-01-04T18:00:00Z, expect: block, rule: no-friday-deploys}
