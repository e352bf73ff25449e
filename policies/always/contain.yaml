# Which lines the `contain` safeguard applies to. policies/contain.yaml has the sandbox's own lists.
marks:
  # A line with such an effect is contained. Any other is understood whole, and runs with the user's logins.
  - name: unread-code
    effects: [run]
    traits: [unknown, project-code, outside-code, foreign-code, downloaded, builds, installs, runs-hooks]
    except:
      - traits: &elsewhere [remote]
      # These hand the work to a service or need root, so they cannot run in a sandbox.
      - commands:
          - "{docker,podman,nerdctl,finch,docker-compose,podman-compose,buildah,skopeo} **"
          - "{apt,apt-get,aptitude,nala,dpkg,dnf,yum,zypper,pacman,apk,snap,flatpak,brew,nix,nix-env} **"
        aimed: true
    catches: ["./scripts/test.sh", "cargo test", "npm install", "frobnicate --all"]
    spares: ["git push", "kubectl get pods", "docker build .", "apt-get install jq", "ssh build-server make"]
  - name: unread-code
    effects: [opaque]
    except: [{traits: *elsewhere}, {traits: [own-tool, no-effect]}]
    catches: ['eval "$(./setup)"']
    spares: ["ls"]

verify:
  - name: ask-uncontained
    traits: [uncontained+unread-code]
    reason: >-
      This would run code that Shield cannot read outside the sandbox. Ask only for what it needs, with a
      line `# shield: write PATH` or `# shield: host NAME` before the command.
