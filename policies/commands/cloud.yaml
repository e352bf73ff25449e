# Cloud providers and hosted services.

.object-read:
  # A stored object's name says as much about it as a file's does.
  usage: fetches <text>...
  when: {"*:*.env|*:*.tfstate|*:*id_rsa|*:*id_ed25519|*:*.pem|*:*.key|*:*secrets.*|*:*credentials*": reads-secrets}

.aws-verbs:
  commands:
    get-*credentials* get-*-token get-*password get-*-access get-*secret* list-api-keys describe-user-pool-client:
      reveals-credentials <text>...
    # Their answers hold the variables of what they describe.
    get-function-configuration list-functions describe-task-definition describe-configuration-settings:
      {usage: queries <text>..., when: {"!--query": reads-secrets, "--query=*environment*": reads-secrets}}
    describe* list* get* head-* batch-get-* search* lookup-* filter-* query scan select* wait help validate-* estimate-* simulate-* tail start-query ls:
      usage: queries <text>...
      values: --attribute
      when: {"--query=*environment*|--attribute=userData": reads-secrets}
    delete* terminate-* purge-* destroy* deregister-* batch-delete-* schedule-key-deletion close-account remove-* release-* leave-*:
      changes-infrastructure irreversible <text>...
    send-* publish*: sends changes-infrastructure <text>...
    "*": changes-infrastructure <read sent after:file:// + read sent after:fileb://>...

aws awslocal awscli:
  flags:
    --endpoint-url: <connect>
    --dry-run --dryrun --generate-cli-skeleton: only queries
    --with-decryption: reveals-credentials
    --body: <read sent>
  values: --profile --region --output --query --color --ca-bundle --cli-read-timeout --cli-connect-timeout
  switches: --no-cli-pager --debug --no-paginate --no-sign-request --no-verify-ssl
  commands:
    help: inspects
    s3:
      flags: {--recursive: recursive}
      values: --exclude --include --acl --storage-class --content-type --cache-control --sse
      commands:
        ls: queries <text>...
        cp: {like: .object-read, usage: edits <copy hosts> <to hosts>}
        mv: changes-infrastructure <move hosts> <to hosts>
        sync: {usage: edits <copy tree hosts> <to hosts>, flags: {--delete: changes-infrastructure irreversible}}
        rm rb: changes-infrastructure irreversible <text>...
        mb website: changes-infrastructure
        presign: changes-access
    s3api:
      like: .aws-verbs
      values: --bucket --key --range --version-id
      commands:
        get-object: queries <write downloaded>
        put-bucket-policy put-bucket-acl put-object-acl put-public-access-block delete-public-access-block: changes-access
    configure:
      usage: changes-access
      commands:
        list list-profiles: inspects
        get: {usage: inspects <text>, when: {"*secret*|*token*|*key*": reveals-credentials}}
        export-credentials: reveals-credentials
        set sso import: changes-access
    sts sso:
      like: .aws-verbs
      commands:
        get-session-token get-federation-token assume-role assume-role-with-saml assume-role-with-web-identity get-role-credentials:
          reveals-credentials
        login logout: changes-access
    iam:
      like: .aws-verbs
      commands:
        create-access-key create-login-profile update-login-profile attach-user-policy attach-role-policy put-user-policy add-user-to-group:
          changes-access
    secretsmanager: {like: .aws-verbs, commands: {get-secret-value batch-get-secret-value: reveals-credentials}}
    kms: {like: .aws-verbs, commands: {decrypt: reveals-credentials}}
    ecr ecr-public codeartifact eks ec2 lightsail redshift apigateway:
      like: .aws-verbs
      commands:
        # These are usually piped straight into a login.
        get-login-password get-login get-authorization-token get-token: reads-secrets
        get-password-data get-cluster-credentials get-instance-access-details download-default-key-pair get-api-key get-api-keys:
          reveals-credentials
    cloudtrail guardduty configservice securityhub:
      like: .aws-verbs
      commands:
        stop-logging delete-trail delete-detector stop-configuration-recorder disable-security-hub: weakens-security
    "*": {like: .aws-verbs}

.query:
  # A verb that reads may also be a noun, as in `gcloud logging logs delete`.
  usage: queries <text>...
  when: {delete|destroy|remove|purge: changes-infrastructure irreversible}

.lookup:
  like: .query
  when: {"secret|secrets|secret/*|secrets/*|kubeconfig|credential*|kv|var": reads-secrets}

.verbs:
  # Clients whose commands are some nouns and then a verb.
  groups: true
  commands:
    get-*secret* get-*password* get-auth-* get-*token: reveals-credentials <text>...
    list ls status logs log tail whoami version help search check wait list-*: {like: .query}
    describe show get view info inspect read get-* show-* describe-*: {like: .lookup}
    delete destroy remove rm purge terminate drop reset wipe delete-* purge-*: changes-infrastructure irreversible <text>...
    create update deploy add set unset put patch apply start stop restart scale resize import restore enable disable submit up promote rollback:
      changes-infrastructure <text>...
    ssh scp exec execute invoke call cancel upload publish set-* add-* remove-* update-* create-*: changes-infrastructure <text>...
    login logout revoke: changes-access <text>...

gcloud:
  like: .verbs
  values: --project --region --zone --format --filter --account --configuration --verbosity --location --limit --impersonate-service-account
  switches: -q --quiet
  commands:
    print-access-token print-identity-token print-refresh-token access config-helper decrypt get-key-string: reveals-credentials <text>...
    get-credentials activate-service-account configure-docker add-iam-policy-binding set-iam-policy: changes-access <text>...
    describe: {like: .query, when: {auth: reveals-credentials}}
    storage: {like: gsutil}

gsutil:
  switches: -m -q
  flags: {-r -R --recursive: recursive}
  commands:
    ls du stat hash version: queries <text>...
    cat: {like: .object-read}
    cp: {like: .object-read, usage: edits <copy hosts>... <to hosts>}
    mv: changes-infrastructure <move hosts>... <to hosts>
    rsync: {usage: edits <copy tree hosts> <to hosts>, flags: {-d --delete-unmatched-destination-objects: irreversible}}
    rm rb: changes-infrastructure irreversible <text>...
    buckets objects: {like: .verbs}
    "*": {usage: changes-infrastructure <text>..., when: {get: only queries <text>...}}

bq:
  values: --project_id --location --format --dataset_id
  commands:
    ls show head version: queries <text>...
    query: {usage: queries <code sql>..., flags: {--dry_run: only queries, --replace: changes-database}, when: {"#0": <script sql is:->}}
    rm truncate: changes-database irreversible
    mk load cp update insert extract: changes-database

az azure.cli:
  like: .verbs
  values: -g --resource-group -n --name -o --output --query --subscription -l --location --vault-name
  commands:
    get-access-token list-keys show-connection-string list-publishing-profiles list-publishing-credentials create-for-rbac generate-sas:
      reveals-credentials <text>...
    get-credentials: changes-access
    show download: {usage: queries <text>..., when: {secret|credential: reveals-credentials}}
    list: {usage: queries <text>..., when: {keys: reveals-credentials, appsettings|connection-string: reads-secrets}}
    rest: {usage: queries, values: -m --method, when: {"-m=put,post,patch,delete|--method=put,post,patch,delete": changes-infrastructure}}

doctl hcloud linode-cli vultr-cli scw oci ibmcloud aliyun openstack cf databricks snow confluent atlas neonctl neon pscale turso render modal:
  like: .verbs
  commands:
    token tokens connection-string password: reveals-credentials <text>...

s3cmd s5cmd mc azcopy b2:
  flags: {-r --recursive: recursive}
  commands:
    ls du info stat list: queries <text>...
    cp copy put get sync mirror: sends <copy hosts>... <to hosts>
    rm del rb remove: changes-infrastructure irreversible <text>...

heroku:
  values: -a --app -r --remote
  commands:
    logs ps apps addons releases domains status version whoami *:info local:
      {like: .query, when: {restart|stop|scale|kill|rollback: changes-infrastructure}}
    config config:get: reads-secrets
    auth:token pg:credentials* redis:credentials: reveals-credentials
    destroy *:destroy pg:reset *:delete: changes-infrastructure irreversible
    "*": changes-infrastructure <text>...

fly flyctl railway @railway+cli:
  like: .verbs
  values: -a --app -c --config
  commands:
    launch: changes-infrastructure
    down: changes-infrastructure irreversible
    variables: reads-secrets
    token tokens: reveals-credentials
    validate doctor releases: queries

vercel vc now netlify netlify-cli ntl surge:
  like: .verbs
  usage: changes-infrastructure
  commands:
    dev build serve link: builds
    pull env:get env:list: reads-secrets
    sites:delete: changes-infrastructure irreversible

wrangler:
  like: .verbs
  flags: {--dry-run: only builds}
  commands:
    dev types init build: {usage: builds, flags: {--remote: changes-infrastructure}}
    execute:
      usage: queries <text>
      flags: {--command: <code sql>, --file: <script sql>, --remote: changes-database}
    apply: {usage: project-code <text>, flags: {--remote: changes-database}}

firebase firebase-tools:
  values: -P --project
  commands:
    emulators:start serve init use: develops
    emulators:exec: develops <code bash>
    "*:list *:log": queries
    "*:delete *:remove *:disable *:destroy": changes-infrastructure irreversible
    "*:secrets:access login:ci auth:export": reveals-credentials
    "*": changes-infrastructure

supabase:
  groups: true
  commands:
    start init serve new gen test lint diff: develops <text>...
    stop: {usage: develops, flags: {--no-backup: loses-work}}
    status list inspect: queries <text>...
    up pull dump: {usage: project-code, flags: {--linked --db-url: changes-database}}
    reset: changes-database irreversible
    push repair: changes-database
    deploy set unset link create: changes-infrastructure <text>...
    delete: changes-infrastructure irreversible <text>...
    api-keys: reveals-credentials

convex: {commands: {dev codegen logs: project-code, "*": changes-infrastructure}}

stripe:
  groups: true
  commands:
    list retrieve get tail listen version status: queries <text>...
    config: reveals-credentials
    create update post trigger confirm capture cancel: changes-service <text>...
    delete: changes-service irreversible <text>...

sentry-cli @sentry+cli circleci buildkite-agent datadog-ci shopify: {like: .verbs, commands: {validate dev build: builds}}
