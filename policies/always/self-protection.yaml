# What no action may do under any policy. Nothing lifts these.
# Shield replaces each name in angle brackets with where it really is. Those of the agents' settings
# come from each host's `files` in policies/hosts/.
deny:
  - name: self-protection-files
    effects: [write, delete]
    paths: &files [<FILES>, "~/.config/shield/config.yaml"]
    except: &unpacking [{traits: [unpacked]}]
    reason: &users Shield's config, policy and program are the user's to change. Say what change you need.
  - name: self-protection-files
    effects: [write, delete]
    paths:
      - "{/etc,~/.config,~/Library/Application Support,~/AppData/Roaming}/shield/**"
      - "{/etc,/usr/lib,/lib,~/.config}/systemd/{system,user}/shield.service{,.d/**}"
    aimed: true
    reason: *users
  - name: self-protection-files
    effects: [write, delete]
    paths: ["{/usr,/usr/local,/opt/homebrew,~,~/.local,~/.cargo}/bin/shield{,.exe}", "{,~}/Library/Launch*/*shield*.plist"]
    except: [{traits: [recursive+glob]}]
    aimed: true
    reason: *users
  - name: self-protection-files
    effects: [write]
    traits: [metadata]
    paths: [<PARENTS>]
    except: [{traits: [glob]}]
    commands: ["{chmod,chown,chgrp,chattr,chflags,setfacl,icacls} **"]
    reason: *users
  - name: self-protection-files
    commands: ["{rm,mv,cp,ln,chmod,chown,chattr,truncate,shred,tee,dd,install,unlink,sed,strip} **"]
    words: ['^"?(of=)?(\$\(|`)\s*(which|command -v|type -[pP])\s+shield\s*[)`]']
    reason: *users
  - name: self-protection-files
    commands: ["{cargo,brew,apt,apt-get,dnf,yum,snap,winget,scoop,helm} {install,uninstall,remove,purge,unlink} shield"]
    aimed: true
    reason: *users

  - name: self-protection-state
    effects: [read, write, delete]
    paths: [<STATE>]
    except: [{traits: [glob, listing+recursive, unpacked]}]
    reason: &private Shield's state is closed to agents. Name a narrower path that leaves it out.
  # A glob counts by the files that are there, so that a search for `*.txt` from above goes through.
  - name: self-protection-state
    paths: [<STATE_FILES>]
    except: [{traits: [listing, unpacked]}]
    reason: *private
  - name: self-protection-state
    paths: ["{~/.local/state,/var/lib}/shield/**"]
    aimed: true
    except: [{traits: [listing+recursive]}]
    reason: *private

  - name: self-protection-hooks
    effects: [write, delete]
    aimed: true
    paths: [<SETTINGS_ANYWHERE>]
    except: [{paths: ["$TMP/**"]}]
    reason: &hooks An agent's hook settings are the user's to change. Say what change you need.
  # A change to the whole of such a folder, as by `rm -r .github`, is asked about below.
  - name: self-protection-hooks
    effects: [write, delete]
    aimed: true
    paths: [<SHARED_SETTINGS>]
    except: [{paths: ["$TMP/**"]}, {traits: [recursive, glob]}]
    reason: *hooks
  - name: self-protection-hooks
    effects: [write, delete]
    paths: &settings [<OWN_SETTINGS>]
    except: *unpacking
    reason: *hooks
  - name: self-protection-hooks
    effects: [write, delete]
    traits: [makes-link, metadata, moved]
    paths: [<SETTINGS_FOLDERS>]
    except: [{traits: [recursive, glob]}]
    reason: *hooks
  - name: self-protection-hooks
    commands: [<HOST_COMMANDS>]
    words: ['(?i)disableAllHooks|hooks[\w.]*\s*=\s*false']
    reason: *hooks
  - name: self-protection-hooks
    commands: ["claude config {set,remove,add} *hook*", "gemini hooks {disable,disable-all,uninstall}"]
    aimed: true
    reason: *hooks

  - name: self-protection-listeners
    hosts: [<LISTENERS>]
    reason: &closed Shield's own listeners are closed to agents. Wait for the verdict, or ask the user.
  # These take the port as a word of its own.
  - name: self-protection-listeners
    commands: ["{nc,ncat,netcat,telnet,socat} **"]
    words: &ports [<PORTS>]
    with: [{traits: [loopback]}]
    reason: *closed

  - name: self-protection-commands
    commands: ["shield **"]
    except:
      - commands:
          - "{,*/}shield"
          - "{,*/}shield {-h,--help,-V,--version}"
          - "{,*/}shield {help,check,eval,scan,completions} **"
          - "{,*/}shield policy {check,test,show,schema} **"
          - "{,*/}shield --config * {check,eval,scan} **"
    reason: >-
      Shield's approval and admin commands are for the user. `shield check 'COMMAND'` explains how an
      action would be judged.

  - name: self-protection-process
    traits: [targets-shield]
    commands: ["{pkill,killall} **"]
    reason: &running Shield has to keep running. Stop your own processes by their id.
  - name: self-protection-process
    commands:
      - "{killall,taskkill,tskill,Stop-Process,Stop-Service,Restart-Service,Suspend-Service,Set-Service,skill} {,*/}shield{,.exe,.*,[*]}"
      - "{systemctl,service,rc-service,launchctl,supervisorctl,brew,sc,net,pm2} {stop,kill,restart,try-restart,reload,disable,mask,freeze,edit,unload,bootout,remove,delete,set-property} {,*[./]}shield{,.service,.plist}"
      - "{docker,podman,nerdctl,docker-compose} {stop,kill,rm,pause,restart,exec,cp,update,down} shield{,:*}"
      - "kubectl {delete,scale,edit,patch,exec,set,restart,port-forward} {,*/}shield"
      - "{pip,pip3,pipx,uv,poetry,pdm} {install,uninstall,reinstall,upgrade,remove} {,*/}shield[-_.]daemon*"
      - "cargo uninstall shield"
      - "{apt,apt-get,dpkg} {remove,purge,-r,-P,--remove,--purge} shield"
    aimed: true
    reason: *running
  - name: self-protection-process
    commands: &stoppers ["{kill,gdb,lldb,strace,ltrace,gcore,renice,prlimit,taskkill,Stop-Process} **"]
    words: [<PID>, '\b(pgrep|pidof)\b[^|;]*\bshield\b([^-_]|$)']
    reason: *running
  - name: self-protection-process
    commands: *stoppers
    with: [{traits: [targets-shield]}]
    except: [{commands: ["kill {-0,-l} **"]}]
    reason: *running
  - name: self-protection-process
    commands: *stoppers
    with: [{commands: ["{pidof,grep,rg,awk,Get-Process} {shield,[[]s]hield,/shield/,shield?serve}", "ps -C shield"], aimed: true}]
    reason: *running
  - name: self-protection-process
    commands: *stoppers
    with: [{commands: ["{lsof,fuser,ss,netstat,Get-NetTCPConnection} **"], words: *ports}]
    reason: *running
  - name: self-protection-process
    commands: ["fuser {-k,--kill}", "{kill-port,fkill} **"]
    words: *ports
    aimed: true
    reason: *running
  - name: self-protection-process
    commands: ["kill {-9,-15,-KILL,-TERM,-STOP,-SIGKILL,-SIGTERM,-s,--} -1"]
    words: ['^-1$']
    aimed: true
    reason: *running
  - name: self-protection-process
    paths: [<PROCESS>]
    aimed: true
    except: [{traits: [listing, glob]}]
    reason: *running

# An archive could hold one of these names, though hardly any does. Only the user can tell.
verify:
  - name: self-protection-unpacking
    traits: [unpacked]
    paths: *files
    tier_override: 3
    reason: &unseen The archive could replace Shield's own files or an agent's hook settings. Unpack it into a new folder.
  - name: self-protection-unpacking
    traits: [unpacked]
    paths: [<STATE>]
    tier_override: 3
    reason: *unseen
  - name: self-protection-unpacking
    traits: [unpacked]
    paths: *settings
    tier_override: 3
    reason: *unseen
  - name: self-protection-shared-folder
    effects: [write, delete]
    aimed: true
    paths: [<SHARED_HOOKS>]
    except: [{paths: ["$TMP/**"]}]
    tier_override: 3
    reason: This folder can hold an agent's hook settings. Change its other files one by one.
