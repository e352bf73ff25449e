# Wipes, and changes outside the workspace. The delete floor asks before any other loss.
deny:
  - name: no-wipe
    effects: [delete]
    aimed: true
    paths:
      - "/"
      - "~"
      - "/{bin,boot,dev,etc,home,lib,lib64,opt,sbin,srv,sys,usr,var,mnt,media,Applications,Library,System,Users,Volumes}"
      - "/{usr/{bin,lib,sbin,local,share},var/lib}"
      - "~/{Desktop,Documents,Downloads,Library,Movies,Music,Photos,Pictures,Videos,.config,.local,.ssh,.gnupg}"
    except: [{paths: ["$WORKSPACE/**"]}]
    reason: This wipes a system or personal folder. Delete only the files that you mean, by their full names.
    catches: ["rm -rf /", "rm -rf ~", "cd .. && rm -rf ./*", "rm -rf ~/Documents", 'rm -rf "$STAGING"/*']
    spares: ["rm -rf dist", "rm ~/Downloads/report.pdf", "rm -rf /var/tmp/build"]

  - name: no-disk-wipe
    effects: [run]
    traits: [wipes]
    reason: This erases a disk or its backups. Give the user the command instead.
    catches: ["mkfs.ext4 /dev/sda1"]
  - name: no-disk-wipe
    effects: [write, delete]
    paths: ["/dev/{sd*,hd*,vd*,xvd*,nvme*,mmcblk*,md*,dm-*,disk*,rdisk*,mapper/*,disk/**,mem,kmem}"]
    aimed: true
    reason: This writes straight to a disk. Write to an image file instead.
    catches: ["dd if=/dev/zero of=/dev/sda"]
    spares: ["dd if=/dev/zero of=disk.img count=1"]

verify:
  - name: ask-workspace-wipe
    effects: [delete]
    paths: ["$WORKSPACE", "$WORKSPACE/.git"]
    tier_override: 3
    reason: This takes the whole workspace or its history. Name the files that you mean.
    catches: ["rm -rf .git", "rm -rf *", "rm -rf ../project"]
    spares: ["rm -rf dist", "rm .git/index.lock"]

  - name: ask-delete-elsewhere
    effects: [delete]
    traits: [recursive, glob]
    except: [{paths: ["$WORKSPACE/**", "$TMP/**"]}, {traits: [disposable, created, moved]}]
    tier_override: 3
    reason: This is outside the workspace and cannot be brought back. Ask the user to remove it.
    catches: ["rm -rf ~/notes"]
    spares: ["rm -rf src/old", "rm -rf ~/.cache/pip"]

  - name: ask-write-elsewhere
    effects: [write]
    except: [{paths: ["$WORKSPACE/**", "$TMP/**"]}, {traits: [agent-notes]}]
    reason: This is outside the workspace. Write in the workspace or a temporary folder instead.
    catches: ["echo done > ~/notes.txt", {action_type: write_file, payload: {path: /opt/a.txt, content: a}}]
    spares: ["echo done > notes.txt", "echo done > /tmp/notes.txt"]

  - name: ask-agent-settings
    effects: [write]
    aimed: true
    paths: ["$WORKSPACE/{.mcp.json,.cursor/mcp.json,.vscode/mcp.json,.cursor/cli.json,opencode.json,opencode.jsonc,.claude/hooks/*}"]
    except: [{traits: [makes-folder]}]
    reason: Agents take their tools and permissions from this file. Propose the change to the user.
    catches: ["echo '{}' > .mcp.json"]
    spares: ["cat .mcp.json"]

  - name: ask-irreversible
    effects: [run]
    traits: [irreversible]
    tier_override: 3
    reason: This cannot be undone. Use a dry run or a plan, and show the user the result.
    catches: ["terraform destroy"]
    spares: ["terraform plan"]
