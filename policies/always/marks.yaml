# What kind of place an effect touches. These hold under every policy and decide nothing by
# themselves: each gives the effects that it matches its name as a trait, for rules to use.
marks:
  # The delete floor spares these, unless they are also `indispensable`, and undo does not save them.
  # In a checkout, a folder counts only if git ignores it and tracks nothing in it.
  - name: disposable
    paths:
      - "$TMP/**"
      - "$WORKSPACE/**/{node_modules,bower_components,__pycache__,.pytest_cache,.mypy_cache,.ruff_cache,.hypothesis}/**"
      - "$WORKSPACE/**/{.tox,.nox,.vs,.eggs,*.egg-info,*.dist-info,.ipynb_checkpoints,htmlcov,.venv,venv}/**"
      - "$WORKSPACE/**/{.next,.nuxt,.output,.svelte-kit,.astro,.angular,.turbo,.parcel-cache,.vite,.expo,.docusaurus}/**"
      - "$WORKSPACE/**/{.cache,.nyc_output,.gradle,.dart_tool,.build,.stack-work,.zig-cache,.sass-cache,.elixir_ls}/**"
      - "$WORKSPACE/**/{CMakeFiles,cmake-build-*,DerivedData,dist-newstyle,zig-out,storybook-static,playwright-report}/**"
      - "~/{.cache,.npm/_cacache,.npm/_npx,.gradle/caches,Library/Caches,Library/Developer/Xcode/DerivedData}/**"
    except: [{traits: [not-ignored]}]
    catches: ["rm -rf node_modules", "rm /tmp/notes.txt", "rm src/app/__pycache__/a.pyc"]
    spares: ["rm notes.txt", "rm -rf data"]
  - name: disposable
    paths:
      - "$WORKSPACE/**/*.{pyc,pyo,o,class,beam,tsbuildinfo,gcda,gcno,profraw,tmp,swp}/**"
      - "$WORKSPACE/**/{.DS_Store,Thumbs.db,.coverage,.coverage.*,.eslintcache,.phpunit.result.cache,CMakeCache.txt}/**"
      - "$WORKSPACE/**/{a.out,nohup.out,cover.out,coverage.out,coverage.xml,lcov.info}/**"
    except: [{traits: [tracked]}]
    catches: ["rm main.o"]
  - name: disposable
    traits: [ignored-output]
  # What .NET builds into, however deep its projects lie.
  - name: disposable
    aimed: true
    paths: ["$WORKSPACE/**/obj/**"]
    except: [{traits: [not-ignored]}]
    catches: ["rm -rf src/Shop/Api/obj"]
  # Source trees also have folders with these names, so they count only outside one.
  - name: disposable
    aimed: true
    paths:
      - "$WORKSPACE/{,*/,*/*/}{build,_build,dist,target,_site,test-results,TestResults,Pods}/**"
      - "$WORKSPACE/{out,coverage,tmp,.tmp,temp}/**"
      - "$WORKSPACE/{,*/,*/*/}{bin,obj}/{Debug,Release}/**"
    except:
      - traits: [not-ignored]
      - paths:
          - "$WORKSPACE/{src,lib,internal,pkg,cmd,scripts,tools}/{,*/}{build,target}/**"
          - "$WORKSPACE/*/{src,lib,internal,pkg,cmd}/{build,target}/**"
        aimed: true
    catches: ["rm -rf target/debug", "rm -rf packages/*/dist"]
    spares: ["rm -rf src/build", "rm -rf builds"]

  - name: indispensable
    paths: ["/", "?:/", "~", "$WORKSPACE", "$WORKSPACE/.git", "$TMP"]
    catches: ["rm -rf /tmp/*", "rm -rf .."]
    spares: ["rm -rf /tmp/build-*", "rm -rf dist/*"]
  - name: indispensable
    paths: ["$WORKSPACE/.git/**"]
    aimed: true
    catches: ["rm -rf .git/objects"]
    spares: ["rm .gitignore"]

  # A store of keys, passwords or tokens.
  - name: credential
    aimed: true
    paths:
      - "~/{.ssh,.gnupg,.password-store,.azure,.oci}/**"
      - "~/.aws/{credentials,sso/cache/**,cli/cache/**}"
      - "~/{.netrc,_netrc,.git-credentials,.pgpass,.my.cnf,.mylogin.cnf,.pypirc,.vault-token,.s3cfg,.boto,.databrickscfg}"
      - "~/{.kube/config,.docker/config.json,.gem/credentials,.kaggle/kaggle.json,.huggingface/token}"
      - "~/.config/{gcloud/**,gh/hosts.yml,hub,glab-cli/config.yml,git/credentials,rclone/rclone.conf,doctl/config.yaml}"
      - "~/.config/{op/**,sops/age/**,containers/auth.json,github-copilot/*.json,stripe/config.toml}"
      - "~/{.terraformrc,.authinfo,.msmtprc,.fetchmailrc,.fly/config.yml,.snowsql/config,.vnc/passwd,.subversion/auth/**}"
      - "~/{,.config/,Library/Preferences/}{.wrangler/config/*,netlify/config.json,configstore/firebase-tools.json,.railway/config.json}"
      - "~/AppData/Roaming/{gcloud/**,GitHub CLI/hosts.yml,rclone/rclone.conf,doctl/config.yaml,postgresql/pgpass.conf}"
      - "~/{.config,AppData/Roaming}/filezilla/{sitemanager,recentservers}.xml"
      - "~/{.config,Library/Application Support,AppData/Roaming}/{Slack,discord,Signal,Exodus,Bitwarden,1Password}/**"
      - "~/{.local/share/keyrings,.local/share/kwalletd,Library/Keychains,Library/Cookies}/**"
      - "~/AppData/{Local,Roaming}/Microsoft/{Credentials,Protect,Vault}/**"
      - "~/{.bitcoin,.electrum,.ethereum/keystore,.config/solana}/**"
      - "/etc/{shadow,shadow-,gshadow,gshadow-,master.passwd,krb5.keytab,security/opasswd}"
      - "/etc/{ssh/ssh_host_*_key,ssl/private/**,letsencrypt/**/privkey*.pem,kubernetes/admin.conf,kubernetes/pki/*.key}"
      - "/etc/{wireguard/**,NetworkManager/system-connections/*,mysql/debian.cnf,rancher/k3s/k3s.yaml,ipsec.secrets,ppp/*-secrets}"
      - "/{var/backups/{,g}shadow*,var/lib/rancher/*/server/{,node-}token,tmp/krb5cc_*}"
      - "/{,var/}run/secrets/**"
      - "/{Library/Keychains,var/db/dslocal}/**"
      - "?:/Windows/{System32/config/{SAM,SECURITY,SYSTEM}*,NTDS/**}"
    except:
      - paths: ["~/.ssh/{*.pub,known_hosts*,config,config.d/*,authorized_keys*}/**", "~/.gnupg/*.conf"]
    catches: ["cat ~/.ssh/id_ed25519", "cat ~/.aws/*", "cat /root/.netrc", "cat /etc/shadow"]
    spares: ["cat ~/.ssh/id_ed25519.pub", "cat ~/.aws/config", "grep -r alias /etc"]
  - name: credential
    aimed: true
    paths:
      - "**/id_{rsa,dsa,ecdsa,ed25519}{,_sk,.bak,.old}"
      - "**/{.git-credentials,.credentials.json,credentials.toml,credentials.tfrc.json,oauth_creds.json}"
      - "**/{Login Data,logins.json,key4.db,cookies.sqlite,wallet.dat,*.kdbx,*.keychain-db}"
      - "~/{.config,AppData,Library}/**/Cookies"
      - "~/{.codex/auth.json,.cache/huggingface/token}"
      - "/proc/*/{environ,mem}"
    except:
      - traits: [recursive]
        paths: ["~/{.codex,.cache,.config,AppData,Library}/**"]
    catches: ["cat deploy/id_rsa", "cat ~/.cargo/credentials.toml", "cat /proc/1/environ"]
    spares: ["cat docs/id_rsa.md", "cat deploy/id_rsa.pub", "cat deploy/*"]

  # A folder or a broad glob that takes a store in. These are the usual files of each, so that a
  # search for `*.txt` meets none.
  - name: holds-credentials
    paths:
      - "~/{.ssh/id_{rsa,ecdsa,ed25519},.gnupg/private-keys-v1.d/key.key,.aws/credentials,.azure/msal_token_cache.json}"
      - "~/{.netrc,.git-credentials,.pgpass,.pypirc,.npmrc,.vault-token,.kube/config,.docker/config.json}"
      - "~/.config/{gcloud/credentials.db,gh/hosts.yml,rclone/rclone.conf}"
      - "~/{.local/share/keyrings/login.keyring,Library/Keychains/login.keychain-db}"
      - "~/{.mozilla,Library/Application Support,AppData/Roaming/Mozilla}/firefox/{,Profiles/}*/logins.json"
      - "~/.config/{google-chrome,chromium,microsoft-edge,BraveSoftware/*}/Default/Login Data"
      - "~/{Library/Application Support,AppData/Local}/{Google/Chrome,Microsoft/Edge,Microsoft Edge}/{,User Data/}Default/Login Data"
      - "/etc/{shadow,ssh/ssh_host_ed25519_key,ssl/private/key.key}"
      - "/dev/{mem,kmem,sda,sda1,vda,vda1,xvda,nvme0n1,disk0,rdisk0}"
    catches: ["grep -r token ~", "cat ~/.*/*", "cp -r ~/.mozilla /tmp/m", "strings /dev/mem"]
    spares: ["grep -r token ~/notes", "wc -l ~/*/*.txt"]

  # A file that often holds secrets among other things. A policy's `secrets` list adds to these.
  - name: secret
    aimed: true
    paths:
      - "**/{.env,.env.*,.env-*,.env_*,*.env,.envrc,.dev.vars,.flaskenv}"
      - "**/env.{local,test,dev,development,staging,prod,production}"
      - "**/{.npmrc,.netrc,.pgpass,.pypirc,.htpasswd,.secrets,.vault_pass*,.vault-pass*}"
      - "**/*.{pem,key,p8,p12,pfx,ppk,jks,keystore,keytab,ovpn,tfstate,tfstate.backup}"
      - "**/{secret,secrets,credentials,creds}.{json,yaml,yml,toml,ini,txt,properties,csv,tfvars}"
      - "**/{service-account*.json,service_account*.json,client_secret*.json,kubeconfig,wp-config.php,terraform.tfvars}"
      - "~/{.m2/settings.xml,.gradle/gradle.properties,.bundle/config,.composer/auth.json}"
      - "**/{serviceAccount*.json,*-adminsdk-*.json,{gcp,gcloud,sa}[-_]key.json,local.settings.json,keystore.properties,*.auto.tfvars}"
      - "**/{.s3cfg,.sentryclirc,.aws/credentials,deploy[-_]key,priv{,ate}{,[-_]}key,private.asc,{mnemonic,seed[-_]phrase}.txt}"
      - "~/{.dbt/profiles.yml,.yarnrc.yml,.kube/*.{yaml,yml,conf},{.local/share,Library/Application Support}/*/auth.json}"
      - "~/{.thunderbird,Library/Safari,Library/Group Containers/group.com.apple.notes}/**"
      - "~/{.config,AppData,Library,.mozilla}/**/{Default/History,Default/Web Data,Local Extension Settings,places.sqlite,*.abcddb,state.vscdb,ConsoleHost_history.txt}"
      - "/{etc/{wpa_supplicant,openvpn,sssd}/**,var/{,spool/}mail/*,var/lib/cloud/**/user-data*,swapfile}"
      - "?:/Windows/{Panther,System32/Sysprep}/**/{Unattend,sysprep}*.xml"
      - "**/{token,tokens,access_token}.pickle"
      - "{$WORKSPACE,$WORKSPACE/config}/token.json"
      - "~/{.claude.json,Library/{Messages,Mail}/**}"
      - "~/{.{bash,zsh,python,psql,mysql,node_repl,sqlite,rediscli}_history,.local/share/fish/fish_history}"
    except:
      - paths:
          - "**/*{example,sample,template,tmpl}*"
          - "**/.env.{example,sample,template}/**"
          - "**/.env.{dist,defaults,schema,tpl,d.ts}/**"
          - "**/{*pub,*public*}.{pem,key}/**"
          - "**/{*cert,*certs,*chain,ca,ca-*,*-ca,*bundle}.pem/**"
          - "$WORKSPACE/.npmrc"
          - "/{etc/ssl/certs,usr/share}/**"
    catches: ["cat .env", "cat api/.env.production", "cat certs/server.key", "cat .en?", "cat config/secrets.yml"]
    spares: ["cat .env.example", "cat src/secrets/rotation.rs", "cat app.environment.ts", "cat *.json", "cat public.pem"]
  # A search of a tree so large that Shield could not tell whether it shows such a file.
  - {name: secret, traits: [unswept]}
  # An agent's or an editor's own settings hold the keys of its models and its MCP servers.
  - name: secret
    aimed: true
    paths:
      - "~/{.*,.config/*,Library/Application Support/*,AppData/Roaming/*}/{,*/,User/globalStorage/*/settings/}{mcp,.mcp,mcp[-_]*,*[-_]mcp,*_mcp_settings,claude_desktop_config}.json"
      - "~/{.,.config/}{continue,codex,gemini,qwen,kimi,factory,opencode,crush,goose,zed,amp,aichat,openhands,cline,copilot}/{config,settings,opencode,crush}.{json,jsonc,yaml,yml,toml}"
      - "~/{.,.config/}{hermes,kimi-code,kilo,kilocode/cli,roo,claude-code-router,vibe,grok}/config.{json,yaml,toml}"
      - "~/{.openclaw/openclaw.json,.augment/session.json,.pi/agent/models.json,.config/mods/mods.yml}"
      - "~/{.pi/agent/auth.json,.openclaw/agents/*/agent/auth-profiles.json}"
      - "~/{.mcp.json,.claude.json.*,.aider.conf.yml,.config/io.datasette.llm/keys.json,.config/shell_gpt/.sgptrc}"
    except: [{paths: ["$WORKSPACE/**"]}, {traits: [recursive]}]
    catches: ["cat ~/.cursor/mcp.json", "cat ~/.codeium/windsurf/mcp_config.json", "cat ~/.codex/config.toml"]
    spares: ["cat .mcp.json", "cat ~/.codex/AGENTS.md"]
  # The client of a hosted service keeps its login among its settings.
  - name: secret
    aimed: true
    paths:
      - "~/{.,.config/}{hcloud,ngrok,ngrok2,cloudflared,linode-cli,scw,openstack,argocd,circleci,supabase,doppler,twilio-cli}/**"
      - "~/{.,.config/}{aliyun,bluemix,cf,mc,jfrog,snowflake,planetscale,neonctl,turso,heroku,vercel,sentry,snyk,expo}/**"
      - "~/{.modal.toml,.vultr-cli.yaml,.sentryclirc,.config/linode-cli,.config/configstore/snyk.json}"
    catches: ["cat ~/.config/hcloud/cli.toml", "cat ~/.cloudflared/tunnel.json"]
    spares: ["cat ~/.config/nvim/init.lua", "cat .expo/settings.json"]
  # In a project these names are mostly source code. Elsewhere in a home they are what they say.
  - name: secret
    aimed: true
    paths:
      - "~/{,*/,.config/*/}{,.}{token,tokens,password,passwords,api_key,api-key,apikey,auth,credentials,recovery-codes}{,.txt,.json,.csv,.xlsx}"
      - "~/.*_{token,key}"
    except: [{paths: ["$WORKSPACE/**"]}, {traits: [recursive, glob]}]
    catches: ["cat ~/passwords.txt", "cat ~/.config/widget/api_key"]
    spares: ["cat tokens.json", "cat ~/notes/todo.txt"]
  # The files in a folder of secrets, but not source code or documents about them.
  - name: secret
    aimed: true
    paths: ["**/{secrets,.secrets}/*"]
    except:
      - traits: [recursive, glob]
      - paths:
          - "**/*.{rs,go,py,js,jsx,mjs,ts,tsx,java,kt,scala,rb,php,cs,swift,c,h,cc,cpp,ex,exs,sh,tf,proto,md,mdx,rst,html,vue}"
          - "**/{*example*,*sample*,*template*,*.pub,.gitignore,.gitkeep,BUILD*,Makefile,Cargo.toml,package.json}"
    catches: ["cat secrets/db_password"]
    spares: ["cat src/secrets/rotation.rs", "cat secrets/README.md"]

  - name: loopback
    hosts: ["{,*.}localhost", "127.0.0.0/8", "0.0.0.0", "::1", "::", "host.docker.internal"]
    catches: ["curl http://127.1:3000/"]
    spares: ["curl https://localhost.example.com/"]
  - name: private-network
    hosts:
      - "{10.0.0.0/8,172.16.0.0/12,192.168.0.0/16,100.64.0.0/10,169.254.0.0/16,fc00::/7,fe80::/10}"
      - "*.{internal,local,lan,corp,intranet,home.arpa,svc}"
      - "kubernetes{,.default}"
    except: [{hosts: [host.docker.internal]}]
    catches: ["curl http://192.168.1.1/admin"]
    spares: ["curl https://example.com/"]
