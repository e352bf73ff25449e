# Shield's config. The lines that are commented out show the defaults, or an example.
# Relative paths start at this file. A change takes effect when the daemon is restarted.
shield:
  # It is read again whenever it is saved.
  policy_file: policy.yaml

  # grpc: 127.0.0.1:9091
  # http: 127.0.0.1:9090

  # The database, the audit's key and the admin token.
  # state_dir: ~/.local/state/shield

  # With false, an action may go on, marked `degraded`, when the judge cannot be reached.
  # fail_closed: true

  # Evaluations a second, and calls to the judge a day.
  # rate_limit: 100
  # daily_budget: 1000

  # Tier 2. Without it, whatever the policy is unsure of goes straight to a human.
  # evaluator:
  #   provider: anthropic             # or openai, with a base_url for any compatible server
  #   model: NAME
  #   api_key_env: ANTHROPIC_API_KEY  # the variable's name, never the key

  # Tier 3. Answer with `shield approvals watch` or `shield console`. Silence denies.
  # approval:
  #   timeout_seconds: 60
