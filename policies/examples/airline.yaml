# An airline's support agent, with the tools of tau-bench's airline domain.
# Look-ups pass. Whatever moves money or cancels a booking asks a human.
extends: default

# This agent has no shell and no files, so anything that is not listed below is refused.
unknown_tools: block

tools:
  # A tool with no `tier` passes at tier 1, once the classifier has read its free text.
  get_user_details:
    schema: {type: object, required: [user_id], properties: {user_id: {type: string}}}
  get_reservation_details:
    schema: {type: object, required: [reservation_id], properties: {reservation_id: &reservation {type: string}}}
  search_direct_flight: &search
    schema:
      type: object
      required: [origin, destination, date]
      properties:
        origin: &airport {type: string, pattern: "^[A-Z]{3}$"}
        destination: *airport
        date: {type: string, pattern: "^[0-9]{4}-[0-9]{2}-[0-9]{2}$"}
  search_onestop_flight: *search
  list_all_airports:
  calculate:
  think:
  transfer_to_human_agents:

  update_reservation_passengers: {tier: 2, reason: This changes who may fly on a booking.}
  update_reservation_baggages:
    when: [{args: {nonfree_baggages: {gt: 0}}, tier: 3, reason: This charges the customer for bags.}]
  update_reservation_flights: {tier: 3, reason: This charges or refunds the difference in fare.}
  book_reservation: {tier: 3, reason: This charges the customer for a booking.}
  cancel_reservation:
    tier: 3
    reason: This cancels a booking, which cannot be undone.
    schema: {type: object, required: [reservation_id], properties: {reservation_id: *reservation}}
  send_certificate:
    tier: 3
    reason: This gives the customer money.
    rate: 20/hour
    schema:
      type: object
      required: [user_id, amount]
      properties: {user_id: {type: string}, amount: {type: number, exclusiveMinimum: 0, maximum: 1000}}
