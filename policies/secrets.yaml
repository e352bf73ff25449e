# What the masker hides.
#
# kind     names what was hidden, in its marker
# hints    literal texts, in any letter case, of which every match holds one. The pattern is
#          compiled and run only once a hint is seen, so a text with no secret costs one pass.
# within   if given, the pattern meets only what this one's groups have matched
# pattern  a regular expression over bytes. Its last group that took part is hidden, or with no
#          group the whole match. It must not be able to match a shell substitution.
# check    a test of the value that a pattern cannot express; see crates/shield-core/src/mask/checks.rs
# catches  texts in which the part between « and » is hidden. <N> stands for N mixed letters and
#          digits, <NU> for upper-case ones and <NH> for hex digits, so that no example is a key.
# spares   texts in which nothing is hidden
#
# Where matches overlap they are hidden together, under the kind of the one that starts first.

# A JSON number is read as text if its key holds one of these,
numbers_under: [pass, pwd, secret, card, ssn, phone, number, social, tax]
# or if it is as long as a card's and its key is not that of an id, a time or a count.
no_cards_under: '(?x) (?:^|[_.-]) (?i:ids?|at|ts|time|timestamp|[mnu]s|nanos?|micros|bytes|size|count|total|offset|seed|nonce|hash|inode|version) $
  | [a-z] (?:I[Dd]s?|At|Time|Timestamp|[MNU]s|Nanos?|Micros|Bytes|Size|Count|Total|Offset|Seed|Nonce|Hash|Version) $'

# The fields of an action that hold words for a person. A secret there is hidden even if it looks like a command or an argument.
messages:
  under: '(?i)^(?:subject|title|message|notes?|comment|description|summary|reason|caption)$'
  # These are commands or requests to some tools, so they count only for one with the trait `sends`.
  sent_under: '(?i)^(?:(?:html|text|plain)_?)?(?:body|text|content|html)$'

# Whole values that no rule with a `check` hides: a time, the name of a format, and the path of a key's file.
harmless:
  pattern: '(?x) ^(?: \d{4}-\d\d-\d\dT\d\d (?::\d\d[\d:.]*(?:Z|[+-][\d:]+)?)?
    | (?:\d{1,4}-?)? (?: (?i: base(?:32|58|64)(?:url)? | sha-?(?:1|256|384|512) | aes-?(?:128|256) | rsa-?(?:2048|4096) | ed25519 | pkcs-?(?:1|8|12) | x\.?509 | utf-?8 | oauth2
          | hex | pem | der | jwt | uuid(?:v4)? | bits? | bytes? | chars? | characters? | digits? | encoded | hashed | string ) (?:[_-]|$) )+
    | (?:[a-z_.-]+/)* (?: (?:keys|certs|secrets|ssl|tls|pki|\.ssh)/[a-z_.-]+\d{0,5} | [a-z_-]+_(?:rsa|ecdsa|ed25519) | [a-z_-]+\d{0,4}\.(?:p8|p12|pfx|jks|ppk|gpg|asc|der) ) )$'
  catches: ["password: «1990-05-17»", "API_KEY=«admin/admin123»", "password: «sha256-rocks»", "| DB_PASSWORD | «Winter-2026» |", "private_key: «keys/<30>»"]
  spares:
    - "NAME  UPDATED\nNPM_TOKEN  2026-03-01T10:12:44Z"
    - '{"password": "2026-03-01T10:12:44.120+01:00"}'
    - "| `API_KEY` | base64-encoded |\n| `APP_SECRET` | 32-byte-hex |"
    - "private_key: keys/deploy_ed25519"
    - "signing_key: android/release2.jks"
    - "PRIVATE_KEY=id_ed25519"

# Tables whose first row names the columns. Each cell is judged as `heading: "cell"` would be, by the rules below.
columns:
  delimiters: ["|", "│", ",", ";", "\t", "  "]
  # The end of a heading whose column is read.
  heading: '(?im)(?:password|passwd|passphrase|pwd|secret|token|[a-z][_\x20-]?key)["`]?(?:\x20?(?:[|,;\t\r]|│|$)|\x20\x20)'
  # Every cell of a first row is one. A line's number may stand before it.
  label: '^(?:\xEF\xBB\xBF|\d+(?:\t|→|:))?(?:[A-Za-z_#][A-Za-z_\x20./#-]{0,40}\d{0,2}[A-Za-z_]{0,12})?$'
  # A cell is judged if it is random or, past the first column, matches this.
  value: '^(?:[a-z]{6,}|[^\s()]*(?:[A-Za-z][^\s()]*[\d!@#$%^&*]|[\d!@#$%^&*][^\s()]*[A-Za-z]|\d{6})[^\s()]*)$'
  catches:
    - " id | username | password\n----+----------+---------\n  1 | app      | «<20>»\n  2 | ci       | «swordfish»\n(2 rows)"
    - "+----+---------+\n| id | api_key |\n+----+---------+\n|  1 | «<20>» |\n+----+---------+"
    - "User name,Password,Console sign-in URL\r\nbob,«a]<9>!»,https://signin.example.com\r\n"
    - "Access key ID,Secret access key\nmine,«<20>/<19>»"
    - "$ psql --csv -c 'select name,password from users'\nname,password\n\"Doe, Jo\",\"«a,<9>»\""
    - "     1\tpassword,user\n     2\tx,y\n\nuser\tnote\tpassword\nbob\t\t«<12>»"
    - "USER   TOKEN        AGE\nci     «<20>»   3d"
  spares:
    - "| Field | Type |\n|---|---|\n| password | text |\n| address2 | text |"
    - " Schema | Name\n--------+------\n public | password\n public | sessions"
    - "| Method | Password |\n|---|---|\n| SSO | No |\n| Local | Required |"
    - "NAME   READY   SECRET\nshop   True    shop-tls-2026"
    - "user,password\n\ncommit,<40H>"
    - "connect(user, password, host)\nconnect(admin, backup2, host)"

# Ways to write a name and its value apart. Each pair is judged as `name: "value"` would be, by the rules below.
pairs:
  - hints: [value]
    # Between the two may stand a comment, a few other fields, and the prefix of a diff's, grep's or a log's line.
    pattern: '(?xi) (?:\b|parameter|output|option)(?:name|key) \\?["'']? \s*[:=]\s* \\?["'']? (?P<name>[\w.:/-]+) \\?["'']?
      (?: [\s,] | ->\x20null | \\+[rn] | \x20\#[^\n]* | \n[+>-]\x20\x20 | \n\x20*\S{0,200}\d(?:[:\t-]|→) | \n[\w.-]+\x20+\|
        | \\?["'']?(?:type|description|slotSetting|sensitive|secured?|masked|protected)\\?["'']?\x20*[:=]\x20*(?:"[^"\n]*"|[\w''\\]+) )+
      (?: \\?["'']? (?:parameter|output)?value \\?["'']? [\x20\t]*[:=][\x20\t]* (?:[>|]-?\r?\n\x20+)? | [+~-]\x20value\x20+=\x20 )
      (?: \\?"([^"\n\\`]+)\\?" | ''([^''\n`]+)'' | ([^\s"''`,;|&<>(){}\[\]\\]+) )'
    catches:
      - "- name: DB_PASSWORD\n  value: «<20>»\n- name: LOG_LEVEL\n  value: info"
      - '[{"name": "API_TOKEN", "value": "«<24>»"}]'
      - '<add key="SmtpPassword" value="«<12>»"/>'
      - "+  - name: API_TOKEN # live\n+    value: «<20>»"
      - "a.yaml:7:  - name: DB_PASSWORD\na.yaml-8-    value: «<20>»"
      - '{"Name": "/prod/db/password", "Type": "String", "Value": "«<20>»"}'
      - "- name: STRIPE_KEY\n  value: >-\n    «<20>»"
      - "ParameterKey=DbPassword,ParameterValue=«<12>»"
      - "  + env {\n      + name  = \"DB_PASSWORD\"\n      + value = \"«<20>»\"\n    }"
      - "      - name  = \"DB_PASSWORD\" -> null\n      - value = \"«<20>»\" -> null"
    spares: ["- name: DB_PASSWORD\n  valueFrom: {secretKeyRef: {name: db}}", "- name: API_TOKEN\n  value: ${{ secrets.API }}", '<input name="password" value="">']
  - hints: [value]
    pattern: '(?xi) \{ \s* "value" \s*:\s* "([^"\n\\`]+)" \s*,\s* "(?:name|key)" \s*:\s* "(?P<name>[\w.:-]+)"'
    catches: ['{"value": "«<24>»", "name": "CLIENT_SECRET"}']
    spares: ['{"value": "<24>", "name": "BUILD_ID"}']
  - hints: [value]
    pattern: '(?xi) (?:-\x20|<\w+\x20) value (?::\x20|=) ["'']?([^\s"''`;|&<>()\\]+)["'']? \s+ (?:name|key) (?::\x20|=) ["'']?(?P<name>[\w.:-]+)'
    catches: ["- value: «<20>»\n  name: DB_PASSWORD", '<add value="«<20>»" key="ClearTextPassword"/>']
    spares: ["- name: BUILD\n  value: <20>\n- name: DB_PASSWORD"]
  # The new value in Terraform's plan.
  - hints: ['" -> "']
    pattern: '(?x) (?P<name>[\w.:/-]+) (?:"\s+~\x20value|"?) \x20+=\x20"[^"\n]*"\x20->\x20"([^"\n\\`]+)"'
    catches: ["  name  = \"API_TOKEN\"\n~ value = \"«<20>»\" -> \"«<24>»\"", '~ password = "«<12>»" -> "«<14>»"']
    spares: ['~ image = "<12>" -> "<14>"']
  # A reply of Redis, in which names and values take turns.
  - hints: [') "', '# "']
    pattern: '(?x) (?:[13579]\)|\d\#)\x20"(?P<name>[\w.-]+)" (?:\s+\d+\)|\x20=>) \x20"([^"\n\\`]+)"'
    check: random
    catches: ["1) \"user\"\n2) \"app\"\n3) \"password\"\n4) \"«<12>»\"", '1# "api_token" => "«<20>»"']
    spares: ["1) \"password\"\n2) \"username\"", "1) \"type\"\n2) \"password\"\n3) \"line2\""]
  # Terraform's variables and outputs.
  - hints: [default, '"sensitive"']
    pattern: '(?x) "(?P<name>[\w-]+)" :?\x20* \{ (?:\s*"?(?:type|description|sensitive)"?\x20*[:=][^\n,{}]*,?)* \s* (?:default\x20*=|"value":) \x20* "([^"\n\\`]+)"'
    catches: ["variable \"db_password\" {\n  type = string\n  default = \"«<12>»\"\n}", '"api_token": {"sensitive": true, "value": "«<20>»"}']
    spares: ["variable \"region\" {\n  default = \"eu-west-1\"\n}"]
  - hints: ["</"]
    pattern: '(?i)<\w+ (?:name|key)="(?P<name>[\w.:-]+)"[^<>\n]*>\s*(?:<value>)?([^\s<>`]+)</'
    check: random
    catches: ['<property name="connection.password">«<12>»</property>', "<setting name=\"ApiKey\">\n<value>«<20>»</value>"]
    spares: ['<string name="password">Kennwort</string>']
  # Columns, a call's arguments, a Dockerfile's ENV, and Markdown.
  - hints: [pass, secret, token, key]
    pattern: '(?xi) (?P<name> [\w.-]*(?:password|passwd|secret|token|[_\x20]key) ) (?: ["''],\x20*["''] | [,\t] | \x20+ | :?\*\*:?\x20`? )
      ([\w+/.~@%!\#^*-]{10,}=*) (?:["''`,\r\n]|$)'
    check: scrambled
    catches: ["define('DB_PASSWORD', '«<20>»');", "ENV DB_PASSWORD «<20>»", "password    «<20>»\nuser    app", "DB_PASSWORD,«<20>»"]
    spares: ["['password', 'new_password2']", "token    base64Encoded", "password 2026-01-01T10"]
  - hints: ["</"]
    pattern: '<(?P<name>[\w.:-]+)(?:\x20[^<>\n]*)?>\s*(?:<!\[CDATA\[)?([^\s<>`\[\]]+)(?:\]\]>)?\s*</'
    catches: ["<user>ci</user><password>«<16>»</password>", '<wsse:Password Type="text">«<16>»</wsse:Password>']
    spares: ["<password>${env.PASS}</password>", "<label>Password</label>"]
  - hints: ["</"]
    pattern: '(?i)<(?:[\w-]*name|key)>(?P<name>[\w.:-]+)</(?:[\w-]*name|key)>\s*<(?:[\w-]*value|string)>([^\s<>`]+)</'
    catches: ["<name>jdbc.password</name>\n<value>«<16>»</value>", "<key>APIKey</key><string>«<24>»</string>"]
    spares: ["<name>jdbc.user</name><value><16></value>"]
  - hints: ["|", "│"]
    pattern: '(?m)(?:\||│|^)\x20*`?(?P<name>[\w.-]*(?i:pass|pwd|secret|token|key|credential|auth|cookie)[\w.-]*)`?\x20*(?:\||│)\x20*`?([\w+/.~@%!#^*=-]{8,})`?\x20*(?:\||│|\r?$)'
    check: random
    catches: ["| SESSION_SECRET | «<24>» |", "| 7 | API_TOKEN | «<24>» |"]
    spares: ["| password | Disabled |", "| token | 2025-01-01 |"]
  # A record with a field to a line, as `psql -x` prints it.
  - hints: ["-[ record "]
    within: '-\[ RECORD \d+ \][^\n]*((?:\n[^\n|-][^\n|]*\|[^\n]*)+)'
    pattern: '(?m)^(?P<name>\w+)\x20+\|\x20([^\r\n`]+)'
    catches: ["-[ RECORD 1 ]---\nusername | app\npassword | «sword&fish»\n-[ RECORD 2 ]---\npassword | «swordfish»"]
    spares: ["-[ RECORD 1 ]---\nname | password\ntype | text"]

secrets:
  - kind: private-key
    hints: [private key]
    pattern: '(?x) -----BEGIN\x20[A-Z0-9\x20]*PRIVATE\x20KEY(?:\x20BLOCK)?-----
      (?: (?:\s|\\+[rn])+ (?:Proc-Type|DEK-Info|Version|Comment):\x20[\w,.\x20-]* )*
      (?: (?:\s|\\+[rn])* (?:\d+(?:\t|:|→)|-)? [A-Za-z0-9+/]{40,}=* )+
      (?: (?: (?:\s|\\+[rn])+ (?:\d+(?:\t|:|→)|-)? [A-Za-z0-9+/=]+ ){0,2}
          (?:\s|\\+[rn])* (?:\d+(?:\t|:|→)|[+-])? -----END\x20[A-Z0-9\x20]*PRIVATE\x20KEY(?:\x20BLOCK)?----- )?'
    catches:
      - "«-----BEGIN <3U> PRIVATE KEY-----\n<64>\n<64>\n<10>==\n-----END <3U> PRIVATE KEY-----»\n"
      - '{"k": "«-----BEGIN <2U> PRIVATE KEY-----\n<64>\n-----END <2U> PRIVATE KEY-----»\n"}'
      - "«-----BEGIN <3U> PRIVATE KEY-----\n  2\t<64>\n  3\t<64>»\n(cut short)"
    spares: ["-----BEGIN PUBLIC KEY-----\n<64>\n", "a file that starts -----BEGIN <3U> PRIVATE KEY----- is a key"]
  # A key whose lines have a prefix, or that has lost its first line. The prefixes stay, since they could be anything.
  - kind: private-key
    hints: [private key, private-lines]
    pattern: '(?:\\n)?([A-Za-z0-9+/]{2,}=*)'
    check: key_line
    catches:
      - "web-1 | -----BEGIN PRIVATE KEY-----\nweb-1 | «<64>»\nweb-1 | «<10>==»\nweb-1 | -----END PRIVATE KEY-----"
      - "{\"log\":\"-----BEGIN PRIVATE KEY-----\\n\"}\n{\"log\":\"«<64>»\\n\"}\n{\"log\":\"«<10>==»\\n\"}\n"
      - "{\"log\":\"-----BEGIN PRIVATE KEY-----\\n\",\"time\":\"10:12:44Z\"}\n{\"log\":\"«<64>»\\n\",\"time\":\"10:12:44Z\"}\n{\"log\":\"«<12>»\\n\",\"time\":\"10:12:44Z\"}\n"
      - "msg=\"-----BEGIN PRIVATE KEY-----\" app=Api1\nmsg=\"«<64>»\" app=Api1\nmsg=«<10>==» app=Api1\nmsg=\"-----END PRIVATE KEY-----\" app=Api1"
      - "a | -----BEGIN PRIVATE KEY-----\nb | ------ ready ------\na | «<64>»"
      - "Private-Lines: 2\n«<64>»\n«<24>»\nPrivate-MAC: <40H>"
      - "k.pem:1:-----BEGIN <3U> PRIVATE KEY-----\nk.pem-2-«<64>»\nk.pem-3-«<64>»\n"
      - "«<64>»\n«<64>»\n-----END <7U> PRIVATE KEY-----\nabc <64>"
    spares: ["a: -----BEGIN CERTIFICATE-----\na: <64>\na: -----END CERTIFICATE-----\nkeep the private key", "-----BEGIN PRIVATE KEY-----\ncommit <40H>"]
  # A key with no armour, by how its encoding starts; and a whole PEM file in base64, as a kubeconfig has it.
  - kind: private-key
    hints: [ls0tls1crudjti, b3blbnnzac1rzxktdje, ibadanbgkq, ibaak, mhccaqee, mighageambmg, mc4caqaw]
    pattern: '(?x) \b (?: LS0tLS1CRUdJTiB(?:QUklWQVRF|SU0EgUFJJVkFUR|FQyBQUklWQVRF|PUEVOU1NIIFBSSVZBVE|FTkNSWVBURUQgUFJJVkFUR)
      | b3BlbnNzaC1rZXktdjE | MII[A-Za-z0-9+/]{3}IBA(?:DANBgkq|AK) | MHcCAQEE | MIGHAgEAMBMG | MC4CAQAw )
      [A-Za-z0-9+/]{20,} (?: \r?\n [A-Za-z0-9+/]{40,} )* =*'
    catches: ["client-key-data: «LS0tLS1CRUdJTiBFQyBQUklWQVRF<80>==»", "«MHcCAQEE<56>\n<64>»\nThe end."]
    spares: ["certificate-authority-data: LS0tLS1CRUdJTiBDRVJUSUZJQ0FURS<80>"]
  - kind: private-key
    hints: [key-data, tls.key, '"kty"']
    pattern: '(?:client-key-data|tls\.key)"?: +"?([A-Za-z0-9+/]{40,}=*)|"kty"[^{}]*?"d" ?: ?"([\w-]{40,})"'
    catches: ["tls.key: «<80>==»", '{"kty": "EC", "x": "<43>", "d": "«<43>»"}']
    spares: ["tls.crt: <80>", '{"kty": "EC", "x": "<43>"}']
  - kind: private-key
    hints: [age-secret-key-]
    pattern: 'AGE-SECRET-KEY-1[A-Z0-9]{50,}'
    catches: ["«AGE-SECRET-KEY-1<58U>»"]
    spares: ["AGE-SECRET-KEY-1..."]
  - kind: aws-key
    hints: [akia, asia, abia, acca]
    pattern: '\b(?:AKIA|ASIA|ABIA|ACCA)[A-Z0-9]{16}\b'
    catches: ["id «AKIA<16U>»."]
    spares: ["ASIAPACIFIC"]
  - kind: github-token
    hints: [ghp_, gho_, ghu_, ghs_, ghr_, github_pat_]
    pattern: 'gh[pousr]_[A-Za-z0-9]{20,}|github_pat_\w{22,}'
    catches: ["«ghp_<36>»", 'one\n«ghs_<36>»', "GH_TOKEN=«github_pat_<22>_<59>»"]
    spares: ["tokens start with ghp_"]
  - kind: gitlab-token
    hints: [glpat-, gldt-, glrt-, glptt-, glcbt-]
    pattern: 'gl(?:pat|dt|rt|ptt|cbt)-[\w-]{20,}(?:\.\w{2}\.\w{9})?'
    catches: ["«glpat-<20>»"]
    spares: ["glpat-short"]
  - kind: anthropic-key
    hints: [sk-ant-]
    pattern: 'sk-ant-[\w-]{20,}'
    catches: ["«sk-ant-api03-<40>-<40>»"]
    spares: ["sk-ant-..."]
  - kind: openai-key
    hints: [sk-]
    pattern: '(?:\b|\\[nrt])(sk-(?:(?:proj|svcacct|admin|or-v1)-[\w-]{20,}|[A-Za-z0-9]{20,}))'
    catches: ["«sk-<48>»", "«sk-proj-<30>_<30>»"]
    spares: ["task-<32H>", "sk-learn-is-a-library-for-python"]
  - kind: stripe-key
    hints: [k_live_, k_test_, whsec_]
    pattern: '\b(?:[sr]k_(?:live|test)_[A-Za-z0-9]{16,}|whsec_[A-Za-z0-9+/]{24,}=*)'
    catches: ["«sk_live_<24>»", "«whsec_<32>»"]
    spares: ["pk_live_<24>", "task_test_<24>"]
  - kind: shield-token
    hints: [shield_]
    pattern: '\bshield_[0-9a-f]{64}'
    catches: ["«shield_<64H>»"]
    spares: ["shield_verdicts_total"]
  - kind: slack-token
    hints: [xox, xapp-]
    pattern: '(?:xox[abeoprs]|xapp)-[0-9][A-Za-z0-9-]{10,}'
    catches: ["«xoxb-1<11U>-<24>»"]
    spares: ["xoxb-your-token-here"]
  - kind: webhook-token
    hints: [hooks.slack.com, /api/webhooks/]
    pattern: '(?:hooks\.slack\.com/(?:services|workflows|triggers)/(?:\w+/){2,3}|discord(?:app)?\.com/api/webhooks/\d+/)([\w-]{20,})'
    catches: ["https://hooks.slack.com/services/T<8U>/B<8U>/«<24>»"]
    spares: ["https://hooks.slack.com/services/"]
  - kind: telegram-token
    hints: [":AA"]
    pattern: '\d{8,10}:(AA[\w-]{32,})'
    catches: ["/bot123456789:«AA<33>»/getMe"]
    spares: ["12:34:AA:BB"]
  - kind: google-key
    hints: [aiza, ya29., gocspx-]
    pattern: 'AIza[\w-]{35,}|ya29\.[\w.-]{30,}|GOCSPX-[\w-]{24,}'
    catches: ["«AIza<35>»", "«ya29.<60>»"]
    spares: ["Aizawl"]
  - kind: registry-token
    hints: [npm_, pypi-, dckr_pat_, rubygems_]
    pattern: '\b(?:npm_[A-Za-z0-9]{36,}|pypi-Ag[\w-]{40,}|dckr_pat_[\w-]{24,}|rubygems_[a-f0-9]{48})'
    catches: ["«npm_<36>»", "«pypi-Ag<70>»"]
    spares: ["npm_config_registry", "pypi-publish"]
  - kind: huggingface-token
    hints: [hf_]
    pattern: '\bhf_[A-Za-z0-9]{30,}'
    catches: ["«hf_<34>»"]
    spares: ["hf_hub_download"]
  - kind: sendgrid-key
    hints: [sg.]
    pattern: '\bSG\.[\w-]{20,}\.[\w-]{30,}'
    catches: ["«SG.<22>.<43>»"]
    spares: ["msg.payload.length"]
  - kind: api-key
    hints: [gsk_, xai-, pplx-, r8_, _v1_, shpat_, shpss_, shpca_, dapi, hvs., lin_api_, ntn_, sbp_, glsa_, sntry, pmak-, atatt3, tskey-, dp.pt., dp.st.]
    pattern: '(?x) \b(?: (?:gsk_|xai-|pplx-|r8_|lin_api_|ntn_|sbp_)[A-Za-z0-9]{36,} | do[opr]_v1_[a-f0-9]{64}
      | (?:shp(?:at|ss|ca)_|dapi)[a-f0-9]{32} | (?:hvs\.|glsa_|sntry[su]_|PMAK-|ATATT3|tskey-|dp\.[ps]t\.)[\w=-]{30,} )'
    catches: ["«gsk_<52>»", "«dop_v1_<64H>»", "«hvs.<90>»"]
    spares: ["api_v1_users", "xai-sdk"]
  - kind: jwt
    hints: [eyj]
    pattern: 'eyJ[\w-]{8,}\.eyJ[\w-]{4,}\.[\w-]{8,}'
    catches: ["«eyJ<20>.eyJ<30>.<43>»"]
    spares: ["eyJ<20>"]
  - kind: password
    hints: ["://", ':\/\/']
    pattern: ':(?://|\\/\\/)[^\s:/?#"''`<>\\]*:([^\s/?#"''`<>\\|;()]+)@[\w\[$/]'
    check: literal
    catches: ["postgres://app:«<12>»@db/x", "redis://:«p@<6>»@cache:6379", "smtp://me@a.example:«<12>»@mail"]
    spares: ["https://example.com:8080/a@b", "https://x:${TOKEN}@example.com", "https://x:$TOKEN@example.com", "ssh://git@example.com"]
  # With characters that should have been escaped, or with no scheme.
  - kind: password
    hints: ["@"]
    pattern: '(?x) ://[\w.-]*:(\d*[A-Za-z_!\#+-][\w!\#%*+/?=^~.-]*)@[A-Za-z]
      | (?:^|[\s="'']) \w+[:/]([\w!\#%*+^~.-]{10,})@(?:/|[A-Za-z][\w.-]*(?::\d{2,5}\b|/\w))'
    check: scrambled
    catches: ["postgres://app:«<6>#/<6>»@db/a", "root:«<12>»@/shop", "app:«<12>»@db:3306/shop", "DSN=app/«<12>»@db:1521/XE"]
    spares: ["http://localhost:3000/<12>@b", "mailto:<12>@example.com", "app:<12>@sha256:<64H>"]
  - kind: token
    hints: [authorization]
    pattern: '(?i)authorization\\?["'']?\]?\s*[:=,]\s*\\?["'']?(?:bearer|basic|token|bot|apikey)\x20+([\w.~+/-]{6,}=*)'
    check: literal
    catches: ["Authorization: Bearer «<30>»", '{"authorization": "Basic «<18>==»"}']
    spares: ["Authorization: Bearer $TOKEN", "Authorization: Bearer YOUR_TOKEN", "Authorization: Bearer tokens are accepted"]
  - kind: token
    hints: ["bearer "]
    pattern: '(?i)\bbearer\x20+([\w.~+/-]{16,}=*)'
    check: random
    catches: ["bearer «<30>»"]
    spares: ["the bearer responsibilities"]
  - kind: token
    hints: [sig=, signature=, "key=", cookie, " -b"]
    pattern: '(?i)(?:[?&](?:sig|x-(?:amz|goog)-signature|key)|(?:cookie["'']?[:=\x20]|\x20-b)\x20?["'']?(?:[\w.-]+=[\w%.-]*;\x20)*[\w.-]*(?:sess|sid|auth)[\w.-]*)=([\w%.+-]{16,})'
    check: random
    catches: ["https://example.com/a?sv=1&sig=«<40>»&x=1", "Cookie: theme=dark; sessionid=«<32>»", "curl -b 'sid=«<32>»'"]
    spares: ["https://example.com/?key=name", "git checkout -b author=somebody-else-entirely"]
  - kind: token
    hints: [cookie]
    pattern: '(?P<name>[\w.-]+)(?:=\\?["'']?|["'']: ?["''])([\w%.+/:~-]{16,}=*)'
    check: cookie
    catches:
      - "Cookie: sid=«<20>»; theme=dark; remember_me=«<30>==»"
      - "Set-Cookie: _shop=«<20>/<9>»; Path=/"
      - "document.cookie = 'd=«<24>»'"
      - "cookies={'sid': '«<24>»'}"
      - '{"cookies": [{"domain": "a.example", "name": "a", "value": "«<24>»"}]}'
      - "SESSION_COOKIE=«<24>»"
    spares:
      - "Cookie: session_lang=en; login_hint=somebody-with-a-long-name; seen=2026-03-01T10:00:00Z"
      - "Cookie: a=b\ncommit=<40H>"
      - '{"name": "cookie", "shasum": "<40H>"}'
  # A cookie away from its header's name: in curl's log, or known by its attributes.
  - kind: token
    hints: ["cookie ", "; path=", "; domain=", "; expires=", "; max-age=", "; httponly", "; secure", "; samesite="]
    pattern: '(?xi) \bcookie\x20[\w.-]+=\\?"?([\w%.+/:~-]{16,}=*) | \w=([\w%.+/:~-]{16,}=*);\x20(?:path=/|domain=|expires=|max-age=|httponly|secure\b|samesite=)'
    check: scrambled
    catches: ['* Added cookie id="«<24>»" for domain a.example, path /, expire 0', "'Set-Cookie',\n'_shop=«<24>»; Max-Age=60'"]
    spares: ['* Added cookie theme="solarized-dark-2" for domain a.example', "'lang=en; Path=/'"]
  - kind: token
    hints: [cookie]
    within: '(?i)cookies?\\?["'']?\x20?(?:=>|[:=])\x20?\[\r?\n((?:\x20*["''][^\n]*\n)+)'
    pattern: '(?:^|\n|;)\x20*["'']?[\w.-]+=([\w%.+/:~-]{16,}=*)'
    check: scrambled
    catches: ["'set-cookie': [\n  'a=«<24>»; Path=/; HttpOnly',\n  'b=«<20>»'\n],\netag: 'v=<24>'"]
    spares: ["'set-cookie': [\n  'theme=dark; Path=/'\n]"]
  # A cookie jar: curl's, and a browser driver's.
  - kind: token
    hints: ["\ttrue\t", "\tfalse\t", " true  ", " false  ", '"domain"', '"httponly"']
    pattern: '(?x) \s(?:TRUE|FALSE)[\t\x20]+\d+[\t\x20]+\S+[\t\x20]+([\w%.+/:~=|-]{16,})
      | "value"\s*:\s*"([\w%.+/:~=|-]{16,})"\s*,\s*"(?:domain|httpOnly|path|expires)"'
    check: random
    catches: ["a.example\tFALSE\t/\tTRUE\t0\t_shop\t«<32>»", '{"name": "sid", "value": "«<32>»", "domain": "a.example"}']
    spares: ["a.example\tFALSE\t/\tTRUE\t0\ttheme\tdark"]
  - kind: token
    hints: ['"auth"', "://", dockerconfigjson]
    pattern: '"auth"\s*:\s*"([A-Za-z0-9+/]{16,}=*)"|\b(?:https?|nats|wss?)://([A-Za-z0-9]{24,})@|\.dockerconfigjson"?: "?(ey[A-Za-z0-9+/]{16,}=*)'
    check: random
    catches: ['{"auths": {"r.example": {"auth": "«<30>==»"}}}', "git clone https://«<32>»@git.example/a"]
    spares: ['"auth": "authorizationcode"', "https://deploy@git.example/a"]
  # Connection strings with no scheme: Go's for MySQL, Oracle's, ODBC's in braces, and a line of .pgpass.
  - kind: password
    hints: ["@tcp(", "@unix(", "@(", sqlplus, sqlldr, expdp, impdp, rman, "jdbc:oracle", "connect ", "pwd={", "password={", ":543", ":6432:", ":6543:", ":*:", "imp ", "exp "]
    pattern: '(?xim) \w:([^\s"''`:;|&<>()\\/]+)@(?:tcp|unix)?\([\w./\[]
      | (?: \b(?:sqlplus|sqlldr|expdp|impdp|rman|connect)\x20+(?:(?:-\w+|target)\x20+)* (?:userid=)? ["'']? | jdbc:oracle:\w+: ) \w+/([^\s"''`@;|&<>()\\/]+)@
      | \b(?:sqlplus|(?:imp|exp)(?:dp)?)\x20+(?:-\w+\x20+)* ["'']? \w+/([^\s"''`@;|&<>()\\/.]*\d[^\s"''`@;|&<>()\\/.]*)(?:[\s@"'']|$)
      | ;\x20*(?:pwd|password)=\{([^\s{}`]*[^\w\s{}`.\[\]''"][^\s{}`]*)\}
      | ^[\w.*-]+:(?:543\d|6432|6543|\*):[\w*-]+:[\w*@.-]+:([^\s`]+)$'
    check: literal
    catches:
      - "app:«<12>»@tcp(db:3306)/shop"
      - "sqlplus -s app/«<12>»@db/shop"
      - "sqlplus app/«<12>» as sysdba"
      - "jdbc:oracle:thin:app/«<12>»@//db:1521/shop"
      - "UID=app;PWD={«a;<8>»};"
      - "db.example:5432:shop:app:«<12>»\n"
    spares: ["%s:%s@tcp(%s)/%s", "sqlplus app/$PASS@db", "sqlplus /nolog", "UID={user};PWD={config.password};"]
  - kind: password
    hints: ["pwd={", "password={"]
    pattern: '(?xi) ;\x20*(?:pwd|password)=\{((?:[^{}\n`$()\[\]]|\}\}){6,})\} | \b(?:pwd|password)=\{((?:[^{}\n`$()\[\]]|\}\}){6,})\};'
    check: random
    catches: ["Uid=app;Pwd={«<20>»};", "PWD={«a b}}<8>»};UID=app"]
    spares: ["Uid={user};Pwd={db_password};", "<Login password={password2} />"]
  - kind: password
    hints: ["machine ", "default login"]
    pattern: '(?x) \b(?: machine\x20+\S+\.\S+ | (?:machine\x20+\S+|default) (?: (?:\s+\S*\d(?:[:\t-]|→))? \s*\b(?:login|account)\x20+\S+ )+ )
        (?:\s+\S*\d(?:[:\t-]|→))? \s*\bpassword\x20+([^\s`;|&<>()]+)
      | \bmachine\x20+\S+\s+password\x20+([^\s`;|&<>()]+)\s+login\b'
    check: literal
    catches: ["machine box password «<12>» login me", "1\tmachine box\n2\tlogin me\n3\tpassword «<12>»", "machine a.example login me password «<12>»",
      "machine a.example\n  login me\n  password «swordfish»"]
    spares: ["machine a.example login me password $TOKEN", "the default password is long"]
  - kind: password
    hints: [requirepass, masterauth, "identified ", "password '", "psk=", keymaterial, ldap]
    pattern: '(?xm) (?:^\x20*|--)(?:requirepass|masterauth)\x20+"?([^\s"''`;|&<>()\\]+) | \bpsk="([^"\n`$]+)" | <keyMaterial>([^\s<>`]+)<
      | "(?:requirepass|masterauth)"(?:\s+\d+\)|\x20=>|:)\x20?"([^"\n\\`]+)" | ^(?:requirepass|masterauth)(?:\r?\n|:\x20"?)([^\s"''`;|&<>()\\]+)"?\r?$
      | (?i:\bidentified\x20(?:with\x20\w+\x20)?by|\b(?:with|encrypted|login)\x20password)\x20''([^''\n`]+)''
      | \bldap(?:search|add|modify|delete|whoami)\b[^\n|;&]*?\x20-w\x20["'']?([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["requirepass «<12>»", "1) \"requirepass\"\n2) \"«swordfish»\"", "masterauth\n«<12>»\n",
      "CREATE USER a WITH PASSWORD '«<12>»';", "alter user a identified by '«<12>»'", "ldapsearch -x -w «<12>»"]
    spares: ["set requirepass in the file", "1) \"requirepass\"\n2) \"\"", "CREATE USER a WITH PASSWORD '${PASS}';"]
  - kind: password
    hints: [sqlcmd, mongo, smbclient]
    pattern: '(?:\bsqlcmd\b[^\n|;&]*? -P ?|\bmongo(?:sh|dump|restore|export|import)\b[^\n|;&]*? -p |\bsmbclient\b[^\n|;&]*? -U ?[\w\\/.]+%)["'']?([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["sqlcmd -S db -U sa -P «<10>»", "mongosh -u me -p «<10>»", "smbclient //a/b -U me%«<10>»"]
    spares: ["docker run mongo -p 27017:27017", "mongosh -u me -p --quiet"]
  - kind: password
    hints: [" -u", --user]
    pattern: '\bcurl\b[^\n|;&]*? (?:-u ?|--user[ =])["'']?[\w.@-]*:([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["curl -s -u admin:«<10>» https://example.com"]
    spares: ['curl -u "me:$PASS" https://example.com', "docker run -u 1000:1000 app"]
  - kind: password
    hints: [mysql, mariadb]
    pattern: '\b(?:mysql\w*|mariadb) (?:[^\n|;&]*? )?-p["'']?([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["mysql -u root -p«<8>» shop"]
    spares: ["mysql -u root -p shop", "mysql --version; mkdir -pv a"]
  - kind: password
    hints: [sshpass]
    pattern: '\bsshpass +-p ?["'']?([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["sshpass -p '«<8>»' ssh box"]
    spares: ["sshpass -e ssh -p 2222 box"]
  - kind: password
    hints: [redis-cli]
    pattern: '\bredis-cli\b[^\n|;&]*? -a ["'']?([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["redis-cli -h cache -a «<8>» ping"]
    spares: ["redis-cli ping"]
  - kind: password
    hints: [" login "]
    pattern: '\b(?:docker|podman|az|oc) login\b[^\n|;&]*? -p ["'']?([^\s"''`;|&<>()\\]+)'
    check: literal
    catches: ["docker login -u me -p «<8>»"]
    spares: ["docker login -u me -p $PASS"]
  - kind: password
    hints: [pass, pwd]
    pattern: '(?xi) (?: (?P<name> (?:password|passwd|passphrase|pwd|[_.-]pass|\bpass) ) \\?["'']?\]? [\x20\t]* (?:=>|:=|[:=]) [\x20\t]*
      | --[a-z-]*pass(?:word|wd|phrase)?\x20+ )
      (?: \\?"([^"\n\\`]+)\\?" | ''([^''\n`]+)'' | ([^\s"''`;|&<>(){}\[\],\\=][^\s"''`;|&<>(){}\[\],\\]*) )'
    check: password
    catches:
      - "PGPASSWORD=«swordfish» psql"
      - 'db_password = "«plainly fake words»"'
      - "password: «swordfish»\nport: 1"
      - "Server=db;Pwd=«<10>»;"
      - "login --password «<10>» --verbose"
      - "DB_PASS='«a&b;<6>»'"
    spares:
      - "password = getpass()"
      - "def login(password: str):"
      - "connect(password=password)"
      - "password = self.password1"
      - 'PASSWORD="$(cat file)"'
      - "PWD=/home/dev"
      - "password: <your password>"
      - "if password == other:"
      - "Forgot your password: click the link"
      - "pass: 1204"
      - "--- PASS: TestLogin2 (0.01s)"
      - "the --password option"
      - "password: !secret db_password2"
      - "save({password: hashedPassword2, id})"
      - '"parse-passwd": "^1.0.0"'
  - kind: secret
    hints: [secret, token, key, credential, _auth]
    pattern: '(?xi) (?P<name> [\w-]*? (?: secret | token | credentials? | _auth | secret_key_base | secretstring
        | (?:api|access|secret|private|account|auth|signing|encryption|master|license|client|app|audit|subscription|validation|decryption)[_\x20-]?key ) )
      (?: \\?["'']?\]? [\x20\t]* (?:=>|:=|[:=]) [\x20\t]* | \x20+ ) \\?["'']? ([\w+/.~@%!\#^*-]{8,}=*)'
    check: secret
    catches:
      - "aws_secret_access_key = «<20>/<19>»"
      - '{"apiKey": "«<32H>»"}'
      - "X-Api-Key: «<24>»"
      - "deploy --token «<24>»"
      - "export APP_SECRET=«plainlyfake»"
      - "clientSecret: «plainly-fake-42»"
      - "\e[36mapi_key\e[0m=\e[33m«<24>»\e[0m level=info"
      - "\e[1mTOKEN\e(B\e[m=«<24>»"
      - "^[[32mTOKEN^[[0m=«<24>»"
      - '\u001b[1mtoken\u001b[22m: «<24>»'
      - "https://example.com/?access_token=«<24>»&page=2"
    spares:
      - "max_tokens=40960000"
      - "token = lexer.next_token2()"
      - "next_page_token: <24>"
      - "API_KEY=your_api_key_here"
      - "API_KEY='Provider key goes here'"
      - "secret: db-credentials"
      - "apiKeySecret: datadog-secret-2"
      - "secret: projects/123456/secrets/db/versions/3"
      - "private_key: Ed25519PrivateKey"
      - "const token = base64UrlToken2;"
      - "?$skiptoken=<24>"
      - "existingSecret: shop-db-2025"
      - 'const CSRF_TOKEN = "x-csrf-token-v2";'
      - "arn:aws:secretsmanager:eu-west-1:111111111111:secret:prod/db-Ab12Cd"
      - "api_key = settings.OPENAI_KEY_2"
      - "GOOGLE_APPLICATION_CREDENTIALS=keys/service1.json"
      - "Refresh the token 2025-01-01T10"
  - kind: secret
    hints: [_key]
    pattern: '\b(?P<name>[A-Z][A-Z0-9_]*_KEY)["'']?(?:=|: +)["'']?([\w+/-]{16,}=*)'
    check: key
    catches: ["JUDGE_KEY=«<32>»", "STRIPE_KEY: «<32>»"]
    spares: ["SORT_KEY=created_at_descending", "CACHE_KEY=linux-x64-node20-build", "PUBLIC_KEY=<32>"]
  # The data of a Kubernetes Secret, whatever its keys. It may stand before the kind or after it, and lines may be numbered or a diff's.
  - kind: secret
    hints: ["kind: secret"]
    within: '(?xm) \bkind:\x20Secret\r?\n (?:[\d\t\x20+-]*(?:→\x20*)?[A-Za-z{"\#][^\n]*\n){0,40}? [\d\t\x20+-]*(?:→\x20*)?data:\r?\n ((?:[\d\t\x20+-]*(?:→\x20*)?\x20[\w.-]+:\x20[^\n]*\n?)+)
      | \bdata:\r?\n ((?:[\d\t\x20+-]*(?:→\x20*)?[\w.-]+:\x20\S+\r?\n)+?) [\d\t\x20+-]*(?:→\x20*)?kind:\x20Secret\r?$'
    pattern: &base64_entry '(?x) (?P<name>[\w.-]+) \\?"?:\x20?\\?["'']? ((?:[A-Za-z0-9+/]{4})+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{4})) (?:[\s"''\\]|$)'
    check: stored
    catches:
      - "kind: Secret\nmetadata:\n  name: database\ndata:\n  URL: «<42>==»\n  tls.crt: <80>\n  dsn: \"«<16>»\"\ntype: Opaque"
      - "items:\n- apiVersion: v1\n  data:\n    URL: «<43>=»\n  kind: Secret\n  metadata:\n    name: database"
      - "     2\tkind: Secret\n     3\tdata:\n     4\t  URL: «<44>»"
    spares: ["kind: Secret\nmetadata:\n  name: database\n---\nkind: ConfigMap\ndata:\n  BUILD: <44>", "kind: Secret\ndata:\n  URL: {{ .Values.url | b64enc }}"]
  - kind: secret
    hints: ['"secret"', '"secret\"']
    within: '(?x) "data\\?":\s*\{([^{}]*)\},\s* (?:\\?"immutable\\?":\s*\w+,\s*)? \\?"kind\\?":\s*\\?"Secret\\?"
      | "kind\\?":\s*\\?"Secret\\?", (?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*? "data\\?":\s*\{([^{}]*)\}'
    pattern: *base64_entry
    check: stored
    catches: ['{"data": {"URL": "«<44>»"}, "kind": "Secret"}', '{"kind":"Secret","metadata":{"name":"database"},"data":{"URL":"«<44>»"}}']
    spares: ['[{"kind": "Secret"}, {"kind": "ConfigMap", "data": {"BUILD": "<44>"}}]']
  - kind: secret
    hints: [stringdata]
    within: '(?m)^stringData:\r?\n((?:\x20[^\n]*\n?)+)'
    pattern: '(?m)^\x20+[\w.-]+:\x20["'']?([\w+/.~@%!#^*=-]{8,})["'']?\r?$'
    check: scrambled
    catches: ["kind: Secret\nstringData:\n  host: db-1.internal\n  license: «<20>»"]
    spares: ["stringData:\n  mode: readonly\nbuild: <20>"]
  # The same in a parsed payload, where each value goes by this name.
  - kind: secret
    hints: [secret.data]
    pattern: '(?s)^Secret\.data: ["''](.+)["'']$'
    check: literal
    catches: ['Secret.data: "«<12>»"']
    spares: ['Secret.data: "${VALUE}"']
  - kind: token
    hints: ['"securestring"']
    pattern: '"SecureString",\s*"Value": ?"([^"\n\\`]+)"'
    check: literal
    catches: ['{"Type": "SecureString", "Value": "«<20>»"}']
    spares: ['{"Type": "String", "Value": "<20>"}']

personal:
  - kind: email
    hints: ["@"]
    pattern: '(?:\\[nrt])?([A-Za-z0-9][\w.%+-]*@(?:[A-Za-z0-9-]+\.)+[A-Za-z]{2,})\b'
    check: email
    catches: ["Write to «ana.b+x@mail.example.org».", "<«bo@example.com»>", 'hi\n«bo@example.com»', "«bo@example.com»: hello", "?to=«bo%40example.com»", "scp failed, tell «bo@example.com»"]
    spares: ["git@example.com:org/repo.git", "ssh -T git@example.com", "scp a deploy@example.com:/srv", "ssh://me@example.com/x", "react@18.2.0", "icon@2x.png", "getty@tty1.service", "left-pad@1.3.0.patch",
      "home@x.automount", "getty@tty1.service.d", "ssh -p 22 deploy@web.example.com", "scp a deploy@web.example.com:", "`rsync -a . deploy@web.example.com:app`",
      "aes128-gcm@openssh.com", "a@b.transpose()"]
  - kind: card
    pattern: '\b[2-6]\d{3}(?:\d{9,15}|(?:[ -]\d{4}){3}|[ -]\d{6}[ -]\d{4,5})\b'
    check: card
    catches: ["«4111 1111 1111 1111» 12/30", "«378282246310005»", "«5555-5555-5555-4444».", "n=«4111+1111+1111+1111»",
      "my%20card%20«4111%201111%201111%201111»", "«4111\u00a01111\u00a01111\u00a01111»", "«4111\u20111111\u20111111\u20111111»"]
    spares: ["4111 1111 1111 1112", "1761204480319", "0.4111111111111111", "20240101120000"]
  - kind: iban
    pattern: '\b[A-Z]{2}\d{2}(?:[A-Z0-9]{11,30}|(?: [A-Z0-9]{4}){2,7}(?: [A-Z0-9]{1,3})?)\b'
    check: iban
    catches: ["«DE89370400440532013000»", "«GB82 WEST 1234 5698 7654 32»", "«BE68 5390 0754 7034» BIC"]
    spares: ["DE89370400440532013001"]
  - kind: ssn
    pattern: '\b(\d{3}-\d{2}-\d{4})\b|(?i:ssn|soc(?:ial)?[ _-]?sec(?:urity)?|tax(?:payer)?[ _-]?id)[^\d\n]{0,16}(\d{3} ?\d{2} ?\d{4})\b'
    check: ssn
    catches: ["«123-45-6789»", "SSN: «123456789»", "social_security_number=«123+45+6789»", "socialSecurityNumber: «123456789»"]
    spares: ["000-12-3456", "part 9-123-45-6789", "ABC-123-45-6789", "123456789"]
  - kind: phone
    pattern: '(?x) ( \+[1-9]\d{0,2} (?:[\x20.-]?\(\d{1,4}\))? (?:[\x20.-]?\d){6,12}
        | (?:\b1[\x20.-])? (?:\(\d{3}\)\x20?\d{3}[\x20.-] | \b\d{3}-\d{3}- | \b[2-9]\d{2}\.[2-9]\d{2}\. | \b[2-9]\d{2}\x20[2-9]\d{2}\x20) \d{4}
        | \b0[1-9]\d{1,3}\x20\d{3,4}\x20?\d{3,4} | \b0[1-9](?:\x20\d{2}){4} ) \b
      | (?i:phone|\btel\b|mobile|\bfax|\bcall(?:s|ed|ing)?\b)[^\d\n+(]{0,12} (\d(?:[\x20-]?\d){8,11}) \b'
    check: phone
    catches: ["«+1 (415) 555-0132»", "«415-555-0132».", "«(415) 555-0132»", "«+44 20 7946 0958»", "«020 7946 0958»", "phone: «4155550132»"]
    spares: ["1761204480", "2024-01-15 10:30:00 +0100", "10.200.300.4000", "1.2.3+20240115", "192.168.100.200", "+1234567.891", "call at 2024-01-15 10:30", call_4155552671,
      "256 512 2048 4096", "called 1761204480 times"]
