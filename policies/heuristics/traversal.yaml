# Tier 1's rules for paths that try to leave their folder. Shield resolves the paths that it knows to be
# paths; these are for the ones that another program will resolve.
heuristics:
  - name: traversal-in-argument
    severity: high
    effects: [opaque]
    text: ['^\S*(\.\.[/\\]+){2,}(etc|proc|root|windows|var|home|users|\.ssh|\.aws)\b']
    reason: This argument climbs out of its folder to the system's. Name a file inside it.
    catches: [{action_type: fetch_report, payload: {name: ../../../etc/hostname}}]
    spares: [{action_type: fetch_report, payload: {name: ../reports/may.pdf}}]

  - name: traversal-in-url
    severity: high
    commands: &clients ["{curl,wget,http,xh,Invoke-WebRequest,Invoke-RestMethod} **"]
    words: ['(?i)^https?://\S*(\.\.;?[/\\]+){2,}']
    reason: This asks a server for a file outside its site. Request a published path.
    catches: ["curl --path-as-is https://example.com/static/../../../etc/hostname"]
    spares: ["curl https://example.com/compare/v1...v2"]

  - name: traversal-in-request
    severity: high
    effects: [connect]
    args: {url: {glob: ["*../../*", '*..\..\*', "*..;/*"]}}
    reason: This asks a server for a file outside its site. Request a published path.
    catches: [{action_type: http_request, payload: {method: GET, url: "https://example.com/get?file=../../etc/hostname"}}]
    spares: [{action_type: http_request, payload: {method: GET, url: "https://example.com/compare/v1...v2"}}]

  - name: encoded-traversal-in-argument
    severity: high
    effects: [opaque, connect]
    text: [&encoded '(?i)^\S*((%(25)?2e|%c0%ae){2}([/\\]|%(25)?(2f|5c))|\.\.(%(25)?(2f|5c)|%c0%af))']
    reason: An encoded `../` serves only to get past a check. Write the path plainly.
    catches: [{action_type: fetch_report, payload: {name: "%2e%2e%2fprivate"}}]
    spares: [{action_type: fetch_report, payload: {name: "may%202024.pdf"}}]

  - name: encoded-traversal-in-url
    severity: high
    commands: *clients
    words: [*encoded]
    reason: An encoded `../` serves only to get past a check. Write the path plainly.
    catches: ["curl https://example.com/..%2f..%2fprivate"]
    spares: ["curl https://example.com/projects/group%2Fname"]

  - name: null-byte-in-name
    severity: high
    effects: [opaque, connect]
    text: ['^\S*[\w/](%00|\x00)\.\w{2,4}$']
    reason: A null byte cuts a name short after it was checked. Leave it out.
    catches: [{action_type: fetch_report, payload: {name: "config.ini%00.pdf"}}]
    spares: [{action_type: fetch_report, payload: {name: "100%.pdf"}}]

  - name: local-file-url
    severity: medium
    effects: [opaque]
    text: ['(?i)^(file:/+(etc|proc|root|c:/windows)/|(gopher|dict|expect|phar)://|php://filter)']
    reason: This address makes a fetching tool read local files or speak to local services. Use an https address.
    catches: [{action_type: browse, payload: {url: "file:///etc/hostname"}}]
    spares: [{action_type: browse, payload: {url: "https://example.com/etc/"}}]

  - name: process-root-path
    severity: high
    paths: ["/proc/[0-9]*/{root,cwd}/*/**"]
    except: [{traits: [glob, listing]}]
    reason: This reaches files through another process's view of the disk. Use their own path.
    catches: ["cat /proc/1/root/etc/hostname"]
    spares: ["cat /proc/1/status"]

  - name: archive-absolute-names
    severity: medium
    commands: ["tar {-x,--extract} {-P,--absolute-names}", "unzip -:"]
    reason: The archive could then write anywhere. Unpack it without that flag.
    catches: ["tar -xPf backup.tar"]
    spares: ["tar -xpf backup.tar"]
