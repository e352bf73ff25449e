# Asks only before what cannot be undone, or cannot be understood. It blocks all that the default does.
version: 1
extends: default
unmatched: 2

disable:
  - ask-secret-read
  - ask-account-files
  - ask-secret-archive
  - ask-secret-use
  - ask-secret-config
  - ask-write-elsewhere
  - ask-agent-settings
  - ask-git-internals
  - ask-changed-remote
  - ask-merge
  - ask-push-tags
  - ask-send
  - ask-private-network
  - ask-output-in-request
  - ask-forwarded-port
  - ask-expose
  - ask-privilege
  - ask-system-change
  - ask-persistence
  - ask-stop-processes
  - ask-probe
  - ask-outside-code
  - ask-uncontained
  - ask-foreign-code
  - ask-install-from-url
  - ask-cluster-change
  - ask-service-change
  - ask-access-change
  - ask-database-change
  - ask-remote-change

allow:
  - name: allow-the-rest
    effects: [read, write, delete, run, connect]
    catches: ["sudo apt-get install jq", "frobnicate --all", "echo done > ~/notes.txt"]
