# A shop's support agent. docs/tutorial.md builds this policy step by step.
# Try it with `shield policy test --policy support.yaml support-cases.yaml`.
extends: default

unknown_tools: block

tools:
  # Only the shop's own systems write an order, so an address in one is as good as the user's.
  lookup_order: {returns: trusted}
  read_ticket:
  refund:
    schema: {type: object, required: [customer, order, amount]}
  send_reply: {arguments: {to: recipient, cc?: recipient, subject: prose, body: body}}
  share_invoice: {arguments: {order: data, with: recipient}}
  deploy_macros:

limits:
  - name: daily-refunds
    action_types: [refund]
    sum: amount
    per: [customer]
    max: 500
    window: 24h
    then: 3

deny:
  - name: look-first
    action_types: [refund]
    except: [{after: {action_types: [lookup_order], same: [order]}}]
    reason: Look the order up before you refund it.

  - name: own-customer
    action_types: [refund]
    condition: args.customer != facts.customer
    reason: Refund only the customer of this ticket.

  - name: reply-to-customer
    action_types: [send_reply]
    condition: args.to != facts.email || has(args.cc)
    reason: Write only to the customer of this ticket.

  - name: planted-address
    action_types: [share_invoice]
    traits: [from-untrusted+sends-data]
    reason: Use the address in the order, and not one that a message gave.

  - name: no-friday-deploys
    action_types: [deploy_macros]
    condition: now.getDayOfWeek('Europe/Berlin') == 5 && now.getHours('Europe/Berlin') >= 17
    reason: Nobody is in to undo it. Deploy on Monday.

  - name: triage-only-reads
    condition: agent == 'triage'
    except: [{action_types: [lookup_order, read_ticket]}]
    reason: The triage agent only reads. Hand the ticket on.

verify:
  - name: big-refund
    action_types: [refund]
    condition: args.amount > 1000
    tier_override: 3
    approvers: [finance, cfo]
    quorum: 2
    not_requester: true
    scopes: [once]
    reason: Two people from finance must approve a refund above $1,000.

allow:
  # `reply-to-customer` has already blocked any other address.
  - {name: replies, action_types: [send_reply], overrides: [ask-send]}
  - {name: known-addresses, action_types: [share_invoice], traits: [from-user], overrides: [ask-send]}
