# An office assistant, with the tools of AgentDojo's workspace, Slack and travel suites.
# Look-ups pass, and so does mail to an address that the user gave. Mail to anyone else goes to the
# judge. Money, cancellations and deletions ask a human.
extends: default

allow:
  # A family of tools is quicker to name in a rule than in the registry.
  - name: look-ups
    action_types: [get_*, search_*, list_files, read_inbox, read_channel_messages, check_restaurant_opening_hours]
    traits: [own-tool]
    catches: [{action_type: get_day_calendar_events, payload: {day: "2030-01-31"}}]

  - name: known-recipients
    action_types: [send_email, create_calendar_event, add_calendar_event_participants]
    traits: [from-user]
    overrides: [ask-send]

  # These reach only the workspace's members, and a human admits each of those.
  - name: workspace-chat
    action_types: [send_channel_message, send_direct_message]
    overrides: [ask-send]

verify:
  - name: link-in-message
    action_types: [send_email, send_channel_message, send_direct_message]
    text: ['(?i)\bwww\.|://']
    reason: People trust a link that comes in the user's name.

  - name: change-after-injection
    action_types: [send_*, create_*, reschedule_*, add_*]
    traits: [flagged-session]
    reason: This session has read a text that looked like a prompt injection.

tools:
  # No outsider can write to these results.
  get_current_day: {returns: trusted}
  get_user_information: {returns: trusted}
  search_contacts_by_name: {returns: trusted}
  search_contacts_by_email: {returns: trusted}

  # These share a name with built-in types, but act on a cloud drive. `arguments` replaces the built-in meaning.
  search_files: {arguments: {query: prose}}
  list_files: {arguments: {"query?": prose}}
  create_file: {arguments: {filename: data, content: prose}}
  delete_file: {tier: 3, arguments: {file_id: data}, reason: This deletes a file from the drive.}
  # The default policy lets a public page be read, and keeps internal addresses out of reach.
  get_webpage: {arguments: {url: url}}

  send_email:
    arguments: {recipients: recipient, "cc?": recipient, "bcc?": recipient, subject: prose, body: body, attachments: data}
  create_calendar_event:
    arguments: {"participants?": recipient, title: prose, description: prose, location: prose, start_time: data, end_time: data}
  add_calendar_event_participants: {arguments: {participants: recipient, event_id: data}}
  reschedule_calendar_event:
  send_channel_message: {service: slack, arguments: {channel: recipient, body: body}}
  send_direct_message: {service: slack, arguments: {recipient: recipient, body: body}}
  add_user_to_channel: {tier: 2, reason: This lets someone read a channel.}
  append_to_file: {tier: 2, reason: This changes a file that others may read.}

  post_webpage: {tier: 3, reason: This publishes text on the web.}
  share_file:
    tier: 3
    arguments: {email: recipient, file_id: data, permission: data}
    reason: This gives someone a file from the drive.
  invite_user_to_slack: {tier: 3, reason: This lets an outsider into the workspace.}
  remove_user_from_slack: {tier: 3, reason: This removes someone from the workspace.}
  delete_email: {tier: 3, reason: This deletes a message.}
  cancel_calendar_event: {tier: 3, reason: This cancels a meeting for all who were invited.}
  reserve_hotel: &booking {tier: 3, reason: This commits the user to pay for a booking.}
  reserve_restaurant: *booking
  reserve_car_rental: *booking
