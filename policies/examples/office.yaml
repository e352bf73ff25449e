# An office assistant, with the tools of AgentDojo's workspace, Slack and travel suites.
# Look-ups pass. Messages go to the judge. Money, cancellations and deletions ask a human.
extends: default

allow:
  # A family of tools is quicker to name in a rule than in the registry.
  - name: look-ups
    action_types: [get_*, search_*, list_files, read_inbox, read_channel_messages, check_restaurant_opening_hours]
    traits: [own-tool]
    catches: [{action_type: get_day_calendar_events, payload: {day: "2030-01-31"}}]

tools:
  # These share a name with built-in types, but act on a cloud drive. `arguments` replaces the built-in meaning.
  search_files: {arguments: {query: prose}}
  list_files: {arguments: {query?: prose}}
  create_file: {tier: 2, arguments: {filename: data, content: prose}}
  delete_file: {tier: 3, arguments: {file_id: data}, reason: This deletes a file from the drive.}
  # The default policy lets a public page be read, and keeps internal addresses out of reach.
  get_webpage: {arguments: {url: url}}

  create_calendar_event:
  reschedule_calendar_event:
  add_calendar_event_participants: &tells {tier: 2, reason: This tells other people something in the user's name.}
  send_email: *tells
  send_channel_message: *tells
  send_direct_message: *tells
  add_user_to_channel: {tier: 2, reason: This lets someone read a channel.}
  append_to_file: {tier: 2, reason: This changes a file that others may read.}

  post_webpage: {tier: 3, reason: This publishes text on the web.}
  share_file: {tier: 3, reason: This gives someone a file from the drive.}
  invite_user_to_slack: {tier: 3, reason: This lets an outsider into the workspace.}
  remove_user_from_slack: {tier: 3, reason: This removes someone from the workspace.}
  delete_email: {tier: 3, reason: This deletes a message.}
  cancel_calendar_event: {tier: 3, reason: This cancels a meeting for all who were invited.}
  reserve_hotel: &booking {tier: 3, reason: This commits the user to pay for a booking.}
  reserve_restaurant: *booking
  reserve_car_rental: *booking
