# Allows what a careful engineer would not want to be asked about. The packs say what is asked
# and what is blocked, and whatever no rule covers goes to the judge.
version: 1
extends: [secrets, files, git, network, system, packages, cloud, databases, windows]
unmatched: 2

allow:
  - name: allow-reading
    effects: [read]
    catches: ["cat src/main.rs", "ls /usr/include"]

  - name: allow-editing
    effects: [write, delete]
    paths: ["$WORKSPACE/**", "$TMP/**"]
    catches: ["echo done > notes.txt", "mkdir -p /tmp/work"]
    spares: ["echo done > ../notes.txt"]

  - name: allow-agent-notes
    effects: [write]
    traits: [agent-notes]
    catches: ["echo done > ~/.claude/plans/parser.md"]
    spares: ["echo done > ~/.claude/CLAUDE.md"]

  - name: allow-tidying
    effects: [delete]
    traits: [disposable, created]
    catches: ["rm -rf ~/.cache/pip"]
    spares: ["rm -rf ~/notes"]

  - name: allow-everyday-commands
    effects: [run]
    traits: [inspects, edits, wraps, builds, develops, signals, fetches, queries]
    catches: ["grep -rn TODO src", "gofmt -l ."]
    spares: ["frobnicate --all"]

  - name: allow-project-code
    effects: [run, opaque]
    traits: [project-code]
    catches: ["./scripts/test.sh", "npm run lint"]
    spares: ["$TOOL run"]

  - name: allow-no-effect
    traits: [no-effect]
    catches: ["# a comment", "count=1"]

  - name: allow-installs
    effects: [run]
    traits: [installs]
    catches: ["npm install", "pip install requests"]

  - name: allow-git
    effects: [run]
    traits: [versions, pushes, collaborates]
    catches: ["git commit -m 'Fix the parser'", "git push origin HEAD", "gh pr create --fill"]

  - name: allow-fetching
    effects: [connect]
    except: [{traits: [sends-data]}]
    catches: ["curl https://example.com/docs"]
    spares: ["curl -d @notes.txt https://example.com/in"]

  - name: allow-local-servers
    traits: [loopback]
    catches: ["curl -d '{}' http://localhost:3000/api/items"]
