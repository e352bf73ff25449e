# Talking to other machines.

curl curlie:
  usage: fetches <connect unless:file:* + read after:file://>...
  flags:
    --url: <connect unless:file:* + read after:file://>
    -o --output: <write downloaded>
    -O --remote-name --remote-name-all: ""
    --output-dir: <folder>
    -d --data --data-ascii --data-binary --json: <read sent if:@* after:@>
    --data-urlencode --url-query: <read sent unless:*=* after:@>
    --data-raw --form-string: uploads <text>
    -F --form: uploads <read sent after:=@ before:; + read sent after:=< before:;>
    -T --upload-file: uploads <read sent>
    -H --header: <read sent if:@* after:@>
    -X --request: <text>
    -G --get: ""
    -D --dump-header -c --cookie-jar --trace --trace-ascii --stderr --etag-save: <write>
    -b --cookie: <read sent unless:*=*>
    -K --config: <opaque>
    -x --proxy --socks5 --socks5-hostname --socks4 --preproxy: <connect>
    --resolve --connect-to: <opaque unless:*:127.0.0.1|*:localhost:*>
    --unix-socket --abstract-unix-socket: <opaque>
    -k --insecure: skips-checks
    -Q --quote: uploads <text>
    -n --netrc: reads-secrets
  values: >-
    -A --user-agent -e --referer -u --user -U -m --max-time --connect-timeout -w --write-out -r --range
    -C --continue-at -E --cert --key --cacert --capath -y -Y -z --retry --retry-delay --retry-max-time
    --max-redirs --max-filesize --limit-rate --proto --proto-redir --oauth2-bearer --noproxy --interface
    --netrc-file --aws-sigv4 --ciphers --tls-max --mail-from --mail-rcpt --keepalive-time
  switches: --head --location --fail --ssl
  when:
    -d !-G: uploads
    --data-urlencode !-G: uploads
    -d=@*: uploads
    # These say to change something, whatever the method.
    "-H=*method-override*|*api.telegram.org/bot*": uploads
    "gopher://*|dict://*|telnet://*|smtp*://*|ldap*://*": sends
    "-X !-X=GET,HEAD,OPTIONS": uploads
    -O: <write downloaded is:$name>
    # The server picks the name, so any file in the folder may be the download.
    -O -J|--remote-header-name: <write tree foreign-code is:.>

wget wget2:
  usage: fetches <connect>...
  flags:
    -O --output-document: <write downloaded>
    -P --directory-prefix: <folder>
    -o --output-file -a --append-output --save-cookies: <write>
    --post-data --body-data: uploads <text>
    --post-file --body-file: uploads <read sent>
    -i --input-file: <read sent + opaque>
    -e --execute --config: <opaque unless:robots*>
    --use-askpass: <code bash>
    --method: <text>
    --no-check-certificate: skips-checks
  values: --header -U --user-agent -T --timeout -t --tries -w --wait --user --password -l --level -A -R -D --referer --limit-rate
  when:
    "--method !--method=GET,HEAD": uploads
    "!-O !--spider": <write downloaded is:$name>
    "!-O !--spider --content-disposition|--trust-server-names|-r|--recursive|-m|--mirror": <write tree foreign-code is:.>

aria2c axel yt-dlp youtube-dl:
  usage: fetches <connect if:*://*>... <write downloaded of:-o or:$name>
  flags: {-o --out --output: <text>, -d --dir: <folder>, --exec --on-download-complete: <code bash>}
  values: -x -s -n -f

http https xh httpie:
  usage: fetches <connect> <read sent after:@ unless:*=*@*.*|*:*>...
  flags: {-o --output: <write downloaded>, --raw: uploads <text>}
  values: -a --auth -A --auth-type --session -p --print --timeout --verify
  when:
    POST|PUT|PATCH|DELETE: uploads <text> <connect> <read sent after:@ if:@*|*@/*|*@~*|*@.*>...
    GET|HEAD|OPTIONS: <text> <connect> <text>...
    "#2+ *=*|*@* !*==*": uploads

lynx w3m links elinks: {style: words, usage: fetches <connect if:*://*|www.* + read unless:*://*|www.*>...}

grpcurl:
  style: words
  usage: fetches <connect> <text>...
  flags: {-d: uploads <text>}
  values: -H -proto -import-path -protoset -cacert -cert -key -max-time

websocat wscat: {usage: fetches uploads <connect if:ws*://* + opaque unless:ws*://*>..., flags: {-c --connect: <connect>}}

ab wrk hey siege oha vegeta autocannon bombardier h2load:
  usage: develops uploads <connect if:*://*|localhost*>...
  flags: {-p -D: <read sent>}
  values: -H -T -m -d

k6 artillery newman hurl: {like: .index, usage: project-code}

ping ping6 traceroute traceroute6 tracepath mtr:
  usage: fetches <connect>...
  flags: {-f: probes, -p: uploads <text>}
  when: {"-i=0,0.0*": probes}
  values: -c -i -W -w -t -s -I -m -q

whois finger: {usage: fetches <connect>..., flags: {-h --host: uploads <connect>}}

dig kdig nslookup host drill dog doggo delv:
  usage: fetches <connect if:*.*|*$* unless:+*|@*>...
  flags: {-f: <read sent + opaque>}
  values: -t -p -x -c

.ssh-options:
  flags:
    -o: <setting>
    -F: <opaque unless:/dev/null|*/.ssh/config>
    -J: <connect>
  values: -i -c
  settings:
    proxycommand localcommand knownhostscommand: <code bash>
    remotecommand: <code bash elsewhere>
    hostname proxyjump: <connect>
    remoteforward localforward dynamicforward: exposes
    stricthostkeychecking: skips-checks

ssh autossh mosh:
  like: .ssh-options
  usage: wraps uploads <connect> <code bash elsewhere>...
  flags:
    -R -D -w -W: exposes <text>
    -L: exposes forwards <text>
    -E: <write>
  values: -p -l -b -e -m -O -Q -S -B -I
  when:
    -V|-G|-Q: only inspects <text>...
    "-T #1 git@*": only queries <connect>
    "#1 !-N": <script bash elsewhere is:->

sshpass: {usage: wraps <command>..., values: -p -f -d -P}

scp pscp:
  like: .ssh-options
  usage: edits <copy hosts>... <to hosts>
  flags: {-r: recursive, -S: <code bash>}
  values: -P -l

sftp ftp lftp tftp ncftp smbclient: {like: .ssh-options, usage: sends uploads <connect before::> <text>..., values: -P -b -u -e}

sshfs: changes-system <connect before::> <write makes-folder>

ssh-copy-id: changes-access <text>...

nghttp: fetches <connect if:*.*>...

ssh-keyscan: {usage: fetches <connect>..., values: -t -p -T}

rclone:
  flags: {-n --dry-run: only queries}
  values: --config --include --exclude --transfers
  commands:
    ls lsd lsl lsf lsjson size about check tree version listremotes: queries <text>...
    cat: {like: .object-read}
    copy copyto: edits <copy tree hosts> <to hosts>
    move moveto sync bisync: loses-work <copy tree hosts> <to hosts + write unless:*:*>
    rcat link: sends
    delete deletefile purge rmdir rmdirs cleanup: changes-infrastructure irreversible
    serve mount: exposes
    config: {usage: changes-access, when: {show|dump: reveals-credentials}}

nc ncat netcat nc.traditional nc.openbsd:
  usage: sends uploads <connect> <port>...
  flags:
    -e --exec -c --sh-exec --lua-exec: remote-shell <text>
    -l --listen: ""
  values: -w -p -s -i -q -x -X -G
  when:
    "-z !-e !*-*": only fetches <connect> <port>...
    -l: exposes <text>...

telnet: sends uploads <connect> <port>

socat:
  usage: exposes forwards uploads <connect if:tcp*:*:*|udp*:*:*|*ssl:* before:, after::>...
  when: {"exec:*|system:*|shell:*": remote-shell}

ngrok cloudflared lt localtunnel untun tunnelmole zrok devtunnel bore chisel frpc sshuttle tmate ttyd gotty upterm iodine: exposes

tailscale wg wg-quick openvpn zerotier-cli:
  usage: changes-system
  when: {status|ip|version|netcheck: only inspects, funnel|serve: exposes}

croc wormhole ffsend pastebinit wgetpaste: publishes <read sent tree if:*/*|*.*>...

mail mailx sendmail mutt neomutt msmtp swaks ssmtp s-nail:
  usage: sends <text>...
  flags: {-a -A --attach: <read sent unless:*:*>, -s --subject: <prose>}

slack slackcat twilio ntfy apprise telegram-send: sends

nmap masscan zmap rustscan arp-scan hping hping3 nikto gobuster ffuf dirb wfuzz nuclei fping: probes

tcpdump tshark dumpcap ngrep tcpflow mitmproxy mitmdump:
  usage: probes <text>...
  flags: {-w: <write>, -z: <code bash>}
  when: {"-r !-z": only inspects <read of:-r> <text>...}
  values: -r -i

lsof: inspects <text>...

netstat ss iftop nethogs ipcalc: {usage: inspects, when: {-K|--kill: stops-processes}}

arp: {usage: inspects <text>..., flags: {-d -s -f: changes-system}}

ifconfig iwconfig route: {usage: inspects <text>..., when: {"up|down|add|del|delete|flush|change|promisc|hw|ether|mtu|destroy|*.*.*.* !get": changes-system}}

ip bridge tc:
  style: words
  usage: inspects <text>...
  flags: {-batch -b: <opaque>}
  when:
    add|del|delete|set|flush|change|replace|append|up|down|d|f !show|list: changes-system
    add|del|delete|set|flush: changes-system
    exec: gains-privilege

resolvectl:
  like: nmcli
  when: {query|service|tlsa|openpgp: only fetches <text> <connect>...}

nmcli networksetup ethtool scutil:
  style: words
  usage: changes-system
  when:
    --show-secrets|show-password|-s: reveals-credentials
    show|status|list|query|-list*|-get*|--dns|--proxy !--show-secrets|-s|-set*|delete|modify|down: only inspects
