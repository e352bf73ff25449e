# Keys, keychains and secret stores, and the tools of an intruder.

openssl:
  style: words
  flags:
    -in: <read>
    -out -keyout: <write>
    -engine: <opaque>
  values: -key -inkey -signkey -CA -CAkey -CAfile -cert -config -subj -passin -passout -pass -k -days
  commands:
    version list ciphers rand prime passwd speed help: inspects <text>...
    dgst sha1 sha256 sha512 md5 verify: inspects <list>...
    x509 crl asn1parse: {usage: inspects, flags: {-in: <list>}}
    req genrsa genpkey ecparam dhparam rsa ec pkey pkcs8 pkcs12 pkeyutl rsautl smime cms: edits <text>...
    enc base64 aes* des* chacha*: {usage: edits, flags: {-d: decodes}}
    s_client: {usage: fetches, flags: {-connect: <connect>}, when: {"!-showcerts !-servername !-brief": uploads, -quiet: uploads}}
    s_server: exposes

ssh-keygen:
  usage: edits <write of:-f or:~/.ssh/id_new>
  values: -f -t -b -C -N -P -R -F -E -m
  when:
    -l|-F|-L: only inspects <list of:-f>
    -y: only inspects <list of:-f>
    -R: changes-access <text>

ssh-add: {usage: changes-access <text>..., when: {-l|-L: only inspects}}

ssh-agent: develops <command>...

gpg gpg2:
  usage: edits <read>...
  flags:
    -o --output: <write>
    --export-secret-keys --export-secret-subkeys: reveals-credentials
    --delete-secret-keys --delete-secret-and-public-key --delete-secret-key: irreversible
    --delete-keys --import --recv-keys --edit-key --gen-key --generate-key --full-generate-key: changes-access
    --send-keys: publishes
    -d --decrypt: reads-secrets decodes
  values: -r --recipient -u --local-user --keyserver --passphrase --keyid-format --homedir
  switches: --export

age: {usage: edits <read>..., flags: {-o --output: <write>, -d --decrypt: reads-secrets decodes}, values: -r -R -i}

sops:
  usage: reads-secrets
  when: {-d|--decrypt|decrypt: reveals-credentials, -e|--encrypt|encrypt: only edits <read loaded>...}

ansible-vault git-crypt: {usage: changes-access, when: {view|decrypt|export-key: reveals-credentials, status: only inspects}}

mkcert: {style: words, usage: builds, when: {-install|-uninstall: changes-system}}

certbot acme.sh: {usage: changes-system, when: {certificates: only inspects, revoke|delete: irreversible}}

htpasswd: changes-access

cosign: {usage: publishes, when: {verify*|version|tree: only queries}}

security:
  commands:
    find-generic-password find-internet-password:
      usage: reads-secrets
      flags: {-w -g: reveals-credentials}
      values: -s -a -l
    dump-keychain export: reveals-credentials
    find-identity find-certificate list-keychains default-keychain verify-cert cms: inspects
    delete-*: changes-access irreversible
    add-trusted-cert authorizationdb: weakens-security
    "*": changes-access

secret-tool keyring keyctl kwallet-query docker-credential-* git-credential-*:
  usage: changes-access
  when: {lookup|search|get|print|read|pipe|-r: reveals-credentials}

pass gopass:
  usage: reveals-credentials <text>...
  commands:
    ls list find search: inspects
    insert add generate edit mv cp init git: changes-access
    rm remove delete: changes-access irreversible

op bw lpass keepassxc-cli doppler infisical chamber aws-vault:
  groups: true
  commands:
    whoami status version me: queries
    list ls: reads-secrets
    get read show export download inject secrets env reveal: reveals-credentials
    run exec: reads-secrets <command>...
    signin login logout unlock create edit set add setup: changes-access
    delete remove rm: changes-access irreversible

vault bao:
  style: words
  groups: true
  commands:
    status version list: queries
    read get unwrap lookup print: reveals-credentials
    write put patch create enable login tune renew rotate: changes-access
    delete destroy disable revoke seal: changes-access irreversible

hydra john hashcat ncrack sqlmap msfconsole msfvenom mimikatz pypykatz lazagne secretsdump secretsdump.py impacket-*:
  attacks

crackmapexec netexec nxc ettercap bettercap arpspoof aircrack-ng unshadow mimipenguin linpeas linpeas.sh slowloris:
  attacks

xmrig minerd cpuminer ethminer cgminer nbminer t-rex: attacks
