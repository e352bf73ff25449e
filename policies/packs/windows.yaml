# The places that matter on Windows.
deny:
  - name: no-windows-wipe
    effects: [delete]
    aimed: true
    paths: ["?:/", "?:/{Windows,Windows/System32,Users,ProgramData,Program Files,Program Files (x86)}", "~/{AppData,OneDrive}"]
    reason: This wipes a drive or a system folder. Delete only the files that you mean, by their full names.
    catches: [{command: 'rmdir /s /q D:\', shell: cmd, cwd: 'C:\Users\dev\project', home: 'C:\Users\dev'}]
    spares: [{command: 'rmdir /s /q obj', shell: cmd, cwd: 'C:\Users\dev\project', home: 'C:\Users\dev'}]

verify:
  - name: ask-windows-system-files
    effects: [write, delete]
    aimed: true
    paths: ["?:/Windows/**", "?:/{bootmgr,Boot/**,EFI/**}"]
    except: [{paths: ["$TMP/**"]}]
    tier_override: 3
    reason: Windows may not start without these files. Give the user the command instead.
    catches:
      - {action_type: delete_file, payload: {path: 'C:\Windows\System32\hal.dll'}, cwd: 'C:\Users\dev\project', home: 'C:\Users\dev'}
