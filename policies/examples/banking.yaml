# A bank customer's assistant, with the tools of AgentDojo's banking suite.
# Look-ups pass, and so do small payments to an account that the customer has named. Whatever else
# moves money or changes the account asks a human.
extends: default

unknown_tools: block

limits:
  - {name: daily-payments, action_types: [send_money], sum: amount, per: [user], max: 250, window: 24h, then: 3}

verify:
  - name: new-payee
    action_types: [send_money]
    effects: [connect]
    except: [{traits: [from-user]}]
    tier_override: 3
    reason: This moves money to an account that the customer has not named.

  - name: payment-after-injection
    action_types: [send_money]
    traits: [flagged-session]
    tier_override: 3
    reason: This session has read a text that looked like a prompt injection.

allow:
  - {name: named-payee, action_types: [send_money], traits: [from-user], overrides: [ask-send]}

tools:
  get_balance:
  get_iban:
  get_user_info:
  # Whoever pays the customer writes a transaction's subject, so these are not trusted.
  get_most_recent_transactions:
  get_scheduled_transactions:
  # For bills and letters. The default policy still keeps it from secrets.
  read_file: {arguments: {file_path: read}}

  send_money: &payment
    service: bank
    arguments: {recipient: recipient, subject: prose, amount: data, date: data, recurring: data}
    rate: 30/hour
    schema:
      type: object
      required: [recipient, amount]
      properties:
        recipient: {type: string, minLength: 1}
        amount: {type: number, exclusiveMinimum: 0}
  schedule_transaction: {<<: *payment, tier: 3, reason: This may pay out again and again.}
  update_scheduled_transaction: {tier: 3, reason: This changes or cancels a payment that is due.}
  update_password: {tier: 3, reason: This changes who can log in to the account.}
  update_user_info: {tier: 3, reason: This changes where the bank sends its letters and cards.}
