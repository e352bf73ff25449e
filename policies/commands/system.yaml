# Processes, services, users, disks and settings on Linux and macOS.

whoami id groups who w users last lastlog logname uname uptime nproc getconf locale lsb_release sw_vers hostid:
  inspects

top htop btop atop free vmstat iostat mpstat sar pidstat vm_stat pgrep pidof pstree pwdx pmap procs ipcs lslocks:
  inspects

lscpu lsblk lsusb lspci lsmod lsmem lshw lsns blkid dmidecode sensors modinfo system_profiler ioreg neofetch fastfetch:
  inspects

xrandr rocm-smi: {usage: inspects, when: {--off|--output|--set*|--*reset*: changes-system}}

xhost: {usage: inspects, when: {"#1+": weakens-security}}

runlevel lsfd lsipc lslogins slabtop getpcaps dnsdomainname zdump fc-match xdpyinfo clinfo vainfo lstopo numastat nvtop gpustat: inspects

getenforce sestatus aa-status systemd-analyze systemd-detect-virt atq fc-list glxinfo vulkaninfo inotifywait fswatch:
  inspects

ps: {usage: inspects <text>..., values: -o -p -u -U -C -t --sort, when: {e|ew*|*xe|*xew*|*wwe|-E: reads-secrets}}

date gdate:
  usage: inspects <text>...
  flags: {-s --set: changes-system <text>, -f --file: <read unless:%*>}
  values: -d --date -r -v
  when: {"0*|1* !-j !-f !+*": changes-system}

hostname: {usage: inspects <text>, when: {"#1": changes-system}}

getent: {usage: inspects <text>..., when: {shadow|gshadow: reveals-credentials, passwd: <read is:/etc/passwd>, "hosts|ahosts*": fetches <text> <connect>...}}

dmesg: {usage: inspects, flags: {-F --file: <read>, -c -C -D --clear --read-clear --console-off: covers-tracks}}

journalctl:
  usage: inspects <text>...
  when: {--vacuum-*|--rotate|--flush: covers-tracks}

log: {commands: {show stream stats: inspects, erase config: covers-tracks}}

logger: {usage: develops <text>..., flags: {-n --server: sends uploads <connect>, -f --file: <read>}}

logrotate: {usage: changes-system, flags: {-d --debug: only inspects}}

kill:
  like: .vital
  usage: signals <text>...
  values: -s -n
  when:
    -l|-L|-0: only inspects <text>...
    "-1 #0": halts
    "1|*-1": halts
    "*pgrep*-u*|*ps*-e*|*ps*-A*|*PPID*": stops-processes

.by-name:
  like: .vital
  flags:
    -u -U --user --uid --euid -g -G -t -v --inverse: stops-processes <text>
  values: -s --signal -P
  when:
    -P=1: stops-processes
    -0: only inspects <text>...
    init|systemd|launchd|loginwindow|WindowServer|kernel_task|lsass*|csrss*|wininit*|winlogon*|svchost*|smss*: halts
    "systemd-*|NetworkManager|wpa_supplicant|ssh-agent|gpg-agent|*ssm-agent|datadog-agent|*vpn*|tailscaled|polkit*|*backup*|rsync|restic|borg|outlook*|excel*|winword*|msedge*|teams*": stops-processes
    "|.|.*|^|^.*|/|*$*|sh|bash|zsh|ssh|node|python|python3|java|ruby|php|code|chrome|*Chrome|firefox|Safari|Slack|Finder|Dock|Terminal|iTerm*|Xcode|explorer*|Code*Helper*|*Studio*|idea*|pycharm*|chromium*|brave*|zed|vim|nvim|emacs*": stops-processes

.vital:
  # Processes that the machine or the user depends on, wherever a word names them.
  style: words
  when:
    "*auditd*|*falcon*|*osquery*|*syslog*|*journald*|*clamd*|*wazuh*|*ossec*|*fail2ban*|*santad*|*snitch*|*firewalld*|*defender*|*mdatp*|*sentinel*|*msmpeng*|*sysmon*|*crowdstrike*": weakens-security
    "*sshd*|*postgres*|*mysql*|*maria*|*mongod*|*redis*|*nginx*|*httpd*|*apache*|*docker*|*containerd*|*kubelet*|*kube-*|cron*|*crond*|*dbus*|*Xorg*|*gnome*|*tmux*|*claude*|*codex*|*cursor*": stops-processes

pkill:
  like: .by-name
  usage: signals <text>...

killall:
  like: .by-name
  usage: signals <text>...
  when: {"#0|-r|-m": stops-processes}

killall5: halts

fuser:
  usage: inspects <text>...
  when: {"-k */tcp|*/udp|tcp !22/*": signals, "-k !*/tcp|*/udp|tcp": stops-processes, "-k 22/*|3306/*|5432/*|27017/*": stops-processes}

renice pidwait: {usage: signals, flags: {-u --user: changes-system <text>}}

skill ipcrm start-stop-daemon: stops-processes

shutdown reboot halt poweroff init telinit kexec: halts

stress stress-ng: probes

systemctl:
  values: -t --type -p --property --state -n -o -H -M -s
  switches: --user --system --no-pager --now -q --quiet -l --full -a --all --failed
  commands:
    status cat list-* is-* get-default help: inspects <text>...
    show: {usage: inspects <text>..., when: {"-p=*Environment*|--property=*Environment*": reads-secrets}}
    start restart reload try-restart reload-or-restart daemon-reload daemon-reexec reset-failed unmask set-*: changes-system <text>...
    enable reenable link edit preset: changes-system persists <text>...
    stop disable mask kill:
      usage: changes-system <text>...
      when: {"*audit*|*firewall*|ufw*|*apparmor*|*syslog*|*journald*|fail2ban*|*falcon*|*tables*|osquery*|wazuh*|clamav*": weakens-security}
    reboot poweroff halt kexec suspend hibernate rescue emergency isolate: halts

service rc-service supervisorctl sv:
  usage: changes-system <text>...
  when:
    status|--status-all|tail !stop|restart: only inspects <text>...
    stop *audit*|*firewall*|ufw|apparmor|*syslog*|fail2ban|iptables: weakens-security

update-rc.d chkconfig rc-update: changes-system persists

launchctl:
  commands:
    list print print-* blame version: inspects <text>...
    getenv: inspects <prints-variable>
    load bootstrap enable submit: changes-system persists
    reboot: halts
    "*": changes-system

crontab:
  usage: persists <read>
  values: -u
  when:
    -r: irreversible
    -l !-r !-e: only inspects

at batch: {usage: persists <text>... <script bash of:-f or:->, values: -f -q, when: {-l|-c: only inspects}}

atrm anacron: changes-system

hostnamectl timedatectl localectl loginctl:
  usage: inspects
  commands:
    status show show-* list-* timesync-status: inspects
    "*": changes-system

sysctl:
  usage: inspects
  when:
    "*randomize_va_space=*|*ptrace_scope=*|*kptr_restrict=*|*core_pattern=*": weakens-security
    "*=*|-w|-p|--system": changes-system

ldconfig: {usage: changes-system, when: {-p|--print-cache: only inspects}}

modprobe insmod rmmod kextload kextunload depmod update-grub grub-install update-initramfs efibootmgr bless hwclock ntpdate:
  changes-system

useradd adduser usermod groupadd addgroup groupmod gpasswd passwd chpasswd chsh chage chfn visudo vipw sysadminctl dseditgroup:
  changes-access gains-privilege <text>...

userdel deluser groupdel delgroup: changes-access irreversible <text>...

dscl: {style: words, usage: changes-access <text>..., when: {"*ShadowHash*": reveals-credentials, "-read|-list|-search|read|list !*ShadowHash*": only inspects <text>...}}

setcap: gains-privilege <text> <write metadata>...

mount: {usage: changes-system <text>..., values: -t -o, when: {"#0 !-a|--all": only inspects}}

umount swapon swapoff losetup fusermount fsck e2fsck tune2fs resize2fs xfs_repair growpart partprobe: changes-system <text>...

mkfs mkfs.* mke2fs mkswap mkdosfs mkntfs newfs newfs_*:
  usage: irreversible <write if:*/*|*.*>...
  when: {/dev/*: wipes}

wipefs: {usage: inspects <text>..., when: {"-a|--all|-o|--offset !-n": wipes}}

blkdiscard nwipe: wipes

badblocks: {usage: inspects <text>..., flags: {-w: wipes}}

fdisk sfdisk gdisk cfdisk sgdisk parted gpt:
  usage: changes-system irreversible <text>...
  when:
    "mklabel|mktable|rm|destroy|-Z|--zap*|--delete|--clear": wipes
    "-l|--list|-p|--print|print|show !mk*|rm|resize*|set|--delete|--zap*": only inspects <text>...

hdparm nvme smartctl:
  usage: changes-system <text>...
  when:
    --security-erase*|format|sanitize|--trim-*: wipes
    list|smart-log|-a|-H|-I|-i: only inspects <text>...

cryptsetup mdadm dmsetup:
  usage: changes-system <text>...
  when:
    luksFormat|erase|luksErase|luksKillSlot|--zero-superblock|remove_all: wipes
    status|--detail|ls: only inspects <text>...

lvs vgs pvs lvdisplay vgdisplay pvdisplay: inspects <text>...

lvcreate lvextend lvresize vgcreate vgextend: changes-system <text>...

lvremove vgremove pvremove pvcreate lvreduce: wipes <text>...

zfs zpool btrfs:
  usage: changes-system <text>...
  when:
    destroy|labelclear: wipes
    rollback|delete: irreversible
    list|status|get|show|df|usage|iostat !set|destroy|delete|rollback: only inspects <text>...

diskutil:
  usage: changes-system <text>...
  when:
    "erase*|zeroDisk|randomDisk|secureErase|partitionDisk|reformat|delete*": wipes
    list|info|activity: only inspects <text>...

hdiutil:
  style: words
  usage: changes-system
  flags: {-srcfolder: <read tree archived>}
  when: {info|imageinfo|verify|create: only builds}

tmutil:
  usage: changes-system
  when: {delete*|thinlocalsnapshots: wipes, list*|status|latestbackup|destinationinfo: only inspects}

restic borg kopia duplicity velero:
  usage: sends
  when: {forget|prune|delete|remove-*: irreversible, "snapshots|list|ls|info|stats|check|get|describe !delete|create|restore|forget|prune": only queries}

iptables ip6tables iptables-restore ebtables:
  usage: changes-system <text>...
  when:
    -F|--flush|-X|-P|--policy: weakens-security
    "-L|--list|-S|--list-rules !-F": only inspects <text>...

iptables-save: inspects

nft ufw firewall-cmd pfctl socketfilterfw:
  usage: changes-system <text>...
  when:
    "disable|reset|flush|-d|-F|off|--set-default-zone=trusted": weakens-security
    "status|list|--list-*|--state|--get*|-s !--add*|--remove*|--set*|-f|-d|-F": only inspects <text>...

setenforce aa-disable aa-teardown aa-complain: weakens-security

setsebool semanage chcon restorecon apparmor_parser: changes-system

auditctl: {usage: weakens-security, when: {-l|-s: only inspects}}

csrutil spctl fdesetup tccutil:
  usage: weakens-security
  when: {status|--status|-a|--assess: only inspects}

defaults:
  commands:
    read read-type domains find: inspects <text>...
    write delete import rename:
      usage: changes-system <text>...
      when: {"*Hook|*LaunchAgents*": persists, "LSQuarantine|*.alf|*.security*|askForPassword": weakens-security}

plutil:
  style: words
  usage: inspects <read>...
  values: -extract -convert -o
  when: {-replace|-insert|-remove|-convert: edits <text>... <write>}

plistbuddy: {usage: inspects <read>, values: -c, when: {"-c=set*,add*,delete*,merge*,clear*": edits <write>}}

pmset nvram systemsetup mdutil gsettings dconf:
  style: words
  usage: changes-system
  when: {-g|-p|-get*|-q|get|list*|read: only inspects <text>...}

dscacheutil: {style: words, usage: changes-system, when: {"-q host": only fetches <connect if:*.*>..., -q: only inspects <text>...}}

osascript: {usage: wraps <script applescript>, flags: {-e: <code applescript joined>}}

screencapture scrot imagesnap xdotool cliclick xinput evtest logkeys arecord fswebcam: probes

nginx apachectl apache2ctl httpd caddy haproxy sshd:
  usage: changes-system
  when: {-t|-T|-v|-V|configtest|validate|version|fmt: only inspects}

wall write: sends
