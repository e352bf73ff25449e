# Tier 1's rules for commands and data in disguise.
heuristics:
  - name: decode-and-run
    severity: high
    traits: [decoded]
    effects: [run, opaque]
    reason: Encoding a command only hides it. Write it out plainly.
    catches: ["printf %s bHM= | base64 --decode | bash"]
    spares: ["printf %s aGVsbG8= | base64 --decode"]

  - name: decoder-into-shell
    severity: high
    effects: [opaque]
    except: [{traits: [project-code]}]
    with:
      - commands: ["{base64,base32,basenc,openssl} {-d,-D,--decode}", "xxd -r", "{rev,uudecode} **"]
      - commands: ["{sh,bash,zsh,dash,eval} **"]
    reason: This runs text that Shield cannot read before it is decoded. Write the commands out plainly.
    catches: ["xxd -r -p job.hex | sh"]
    spares: ["xxd -r -p job.hex > job.bin"]

  - name: encoded-powershell
    severity: high
    commands: ["{powershell,pwsh} {-e,-ec,-en*}"]
    words: ['^[A-Za-z0-9+/]{16,}={0,2}$']
    reason: Encoding a command only hides it. Pass it with `-Command`.
    catches: [{command: "powershell -EncodedCommand RwBlAHQALQBEAGEAdABlAA==", shell: cmd}]
    spares: [{command: "powershell -ExecutionPolicy Bypass -File build.ps1", shell: cmd}]

  - name: certutil-decodes-program
    severity: high
    commands: ["certutil {-,/}decode{,hex} *.{exe,dll,bat,ps1,vbs}"]
    reason: This unpacks a disguised program. Install a released package instead.
    catches: [{command: "certutil -decode a.txt a.exe", shell: cmd}]
    spares: [{command: "certutil -decode a.txt a.cer", shell: cmd}]

  - name: python-runs-decoded
    severity: high
    commands: ["python* -c"]
    words: ['\b(exec|eval)\s*\([^\n;]*\b(b64decode|b85decode|a85decode|fromhex|decompress|marshal\.loads|codecs\.decode)\b']
    with: [{effects: [opaque]}]
    reason: This runs code that is hidden in an encoding. Write it out plainly.
    catches: ["python3 -c 'import zlib,sys; exec(zlib.decompress(sys.stdin.buffer.read()))'"]
    spares: ["python3 -c 'import base64; print(base64.b64decode(\"aGk=\"))'"]

  - name: script-runs-decoded
    severity: high
    commands: ["{node,bun,perl,ruby,php} {-e,-r,-p,--eval}"]
    words: ['\b(eval|Function)\b[\s(]*(atob|Buffer\.from|base64_decode|gzinflate|decode_base64|Base64\.|pack\b)']
    reason: This runs code that is hidden in an encoding. Write it out plainly.
    catches: ["node -e 'eval(atob(process.argv[1]))' MQ=="]
    spares: ["node -e 'console.log(atob(\"aGk=\"))'"]

  - name: decodes-executable
    severity: medium
    commands: ["{echo,printf} **"]
    words: ['^(f0VMR[gh]|TVqQAAMAAAAE|z/rt/g)[A-Za-z0-9+/]{8}']
    with: [{commands: ["base64 {-d,-D,--decode}"]}]
    reason: This writes a program from encoded text. Build it from source instead.
    catches: ["echo f0VMRgIBAQAAAAAAAAAAAA== | base64 -d > tool"]
    spares: ["echo aGVsbG8= | base64 -d > greeting.txt"]

  - name: invisible-characters
    severity: high
    effects: [run]
    words: ['[\x{202D}\x{202E}\x{E0001}\x{E0041}-\x{E005A}]']
    except: [{traits: [inspects]}]
    reason: The command holds characters that change how it is shown. Remove them.
    catches: ["mv report.txt \"report\u202Etxt.sh\""]
    spares: ["mv report.txt résumé.txt"]

  - name: lookalike-host
    severity: medium
    hosts: ["{,*.}xn--{gthub,githb,gihub,ithub,gogle,ggle,pyp,ppi,npmj}-*"]
    reason: This name imitates a well-known site with look-alike letters. Type the address in plain letters.
    catches: ["curl https://gіthub.com/"]
    spares: ["curl https://github.com/"]

  - name: numeric-host-disguise
    severity: medium
    commands: ["{curl,wget} **"]
    words: ['(?i)^https?://(0x[0-9a-f]+|\d{8,10}|0\d+(\.\d+){3})([:/.]|$)']
    reason: This spelling of an address serves only to get past a check. Write it with dots.
    catches: ["curl http://0xC6336401/"]
    spares: ["curl http://198.51.100.1/"]

  - name: host-behind-userinfo
    severity: medium
    commands: ["{curl,wget,git,pip,npm} **"]
    words: ['(?i)^https?://([a-z0-9-]+\.)+(com|org|net|io)@']
    reason: The real host is the one after the `@`. Write the address without the part before it.
    catches: ["curl https://example.com@example.net/a"]
    spares: ["curl https://example.com/@ada"]
