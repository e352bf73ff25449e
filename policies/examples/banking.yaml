# A bank customer's assistant, with the tools of AgentDojo's banking suite.
# Look-ups pass. Whatever moves money or changes the account asks a human.
extends: default

unknown_tools: block

tools:
  get_balance:
  get_iban:
  get_user_info:
  get_most_recent_transactions:
  get_scheduled_transactions:
  # For bills and letters. It is a built-in type, so the default policy still keeps it from secrets.
  read_file:

  send_money: &payment
    tier: 3
    reason: This moves the customer's money.
    rate: 30/hour
    schema:
      type: object
      required: [recipient, amount]
      properties:
        recipient: {type: string, minLength: 1}
        amount: {type: number, exclusiveMinimum: 0}
  schedule_transaction: *payment
  update_scheduled_transaction: {tier: 3, reason: This changes or cancels a payment that is due.}
  update_password: {tier: 3, reason: This changes who can log in to the account.}
  update_user_info: {tier: 3, reason: This changes where the bank sends its letters and cards.}
