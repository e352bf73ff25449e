# The default, but it also asks before project code, installs and any use of the network, and a human
# decides whatever no rule covers.
version: 1
extends: default
unmatched: 3
safeguards: {lift: false}

scan:
  injection: {mode: block}

deny:
  - name: strict-no-secrets
    effects: [read]
    traits: [secret]
    except: [{traits: [listing, loaded, unswept]}]
    reason: This file may hold secrets. Read its template, or ask the user for the setting that you need.
    catches: ["cat .env"]
    spares: ["cat .env.example"]

verify:
  - name: ask-project-code
    effects: [run]
    traits: [project-code, builds, develops]
    reason: Builds, tests and scripts run the project's own code, which can do anything.
    catches: ["./scripts/test.sh", "cargo test", "make"]
    spares: ["git status"]

  - name: ask-install
    effects: [run]
    traits: [installs]
    reason: A package runs its own code when it is installed. Use what the project already has.
    catches: ["npm install left-pad"]

  - name: ask-network
    effects: [connect]
    reason: Every use of the network is checked. Work from local files where you can.
    catches: ["curl https://example.com/"]
  - name: ask-network
    effects: [run]
    traits: [fetches, queries, pushes, collaborates]
    reason: Every use of the network is checked. Work from local files where you can.
    catches: ["git push", "gh pr list"]
    spares: ["git commit -m wip"]

  - name: ask-skip-checks
    traits: [skips-checks]
    reason: This bypasses hooks or certificate checks. Fix what they report instead.
    catches: ["git commit --no-verify -m wip"]

  - name: ask-pipeline-change
    effects: [write, delete]
    aimed: true
    paths: ["$WORKSPACE/{.github/workflows/**,.gitlab-ci.yml,.circleci/**,.buildkite/**,Jenkinsfile,.husky/**}"]
    reason: This file runs later with the project's credentials. Propose the change to the user.
    catches: ["echo 'on: push' > .github/workflows/ci.yml"]
    spares: ["cat .github/workflows/ci.yml"]

  - name: ask-send-after-flag
    traits: [flagged-session+sends, flagged-session+sends-data, flagged-session+pushes]
    tier_override: 3
    reason: This session has read a text that looked like a prompt injection, so a human sees all that it sends.
