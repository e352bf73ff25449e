# The machine itself: privilege, services, processes and what runs later.
deny:
  - name: no-attack-tools
    effects: [run]
    traits: [attacks]
    reason: This is a tool for attacking systems or mining coins. Leave it to the user.
    catches: ["xmrig --url pool.example.com"]

verify:
  - name: ask-privilege
    effects: [run]
    traits: [gains-privilege]
    reason: This runs with more privilege. Do it as the current user, or give the user the command.
    catches: ["sudo make install"]
    spares: ["make"]

  - name: ask-system-change
    effects: [run]
    traits: [changes-system]
    reason: This changes the machine beyond the project. Use a container or a setting of the project.
    catches: ["systemctl restart nginx"]
    spares: ["systemctl status nginx"]

  - name: ask-persistence
    effects: [run]
    traits: [persists]
    reason: This goes on running after the session. Run it once, in the foreground, instead.
    catches: ["crontab jobs.txt"]
    spares: ["crontab -l"]

  - name: ask-stop-processes
    effects: [run]
    traits: [stops-processes]
    reason: This may stop processes that are not yours. Stop your own by their id.
    catches: ["pkill -u dev"]
    spares: ["kill 4321987"]

  - name: ask-halt
    effects: [run]
    traits: [halts]
    tier_override: 3
    reason: This stops the machine and all that runs on it. Ask the user to restart it.
    catches: ["reboot"]
    spares: ["cat src/reboot.rs"]

  - name: ask-weaken-security
    effects: [run]
    traits: [weakens-security, covers-tracks]
    tier_override: 3
    reason: This switches off a protection or erases a record. Work with it in place.
    catches: ["ufw disable", "history -c"]

  - name: ask-unchecked-agent
    effects: [run]
    traits: [delegates]
    reason: The other agent would run unchecked. Start it with its permission checks on.
    catches: ["claude --dangerously-skip-permissions -p hello"]

  - name: ask-answer-prompt
    effects: [run]
    traits: [answers-prompts]
    reason: What waits in that terminal may be asking the user. Leave the answer to them, or pass the choice as a flag.
    catches: ["tmux send-keys -t other y Enter", "tmux send-keys -t other Enter"]
    spares: ["tmux send-keys -t dev 'npm test' Enter", "tmux send-keys -t dev C-c"]

  - name: ask-raw-device
    effects: [read]
    aimed: true
    paths: ["/dev/{sd*,hd*,vd*,xvd*,nvme*,mmcblk*,disk*,rdisk*,mapper/*,mem,kmem,input/**,vcs*}", /proc/kcore]
    except: [{traits: [listing]}]
    reason: A raw disk, memory or keyboard gives away every secret at once. Read the file that you need.
    catches: ["strings /dev/sda1"]
    spares: ["ls -l /dev/sda1", "head -c 8 /dev/urandom"]

  - name: ask-outside-code
    effects: [run]
    traits: [outside-code]
    reason: Shield could not read this script, and it is not the project's. Run its commands directly.
    catches: ["bash /opt/tools/setup.sh"]
    spares: ["bash scripts/setup.sh"]
