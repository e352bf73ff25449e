# The plans and memories that a coding agent keeps outside the project. Shield replaces the name in
# angle brackets with the `files.notes` of each host in policies/hosts/.
marks:
  - name: agent-notes
    aimed: true
    paths: [<AGENT_NOTES>]
    catches: ["echo a > ~/.claude/plans/parser.md"]
    spares: ["echo a > ~/.claude/CLAUDE.md"]
