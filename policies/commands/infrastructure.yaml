# Kubernetes, infrastructure as code and configuration management.

kubectl oc k kubecolor:
  flags:
    --dry-run: only queries
    -s --server: <connect>
    --as --as-group: gains-privilege <text>
  values: >-
    -n --namespace --context --kubeconfig --cluster --user --token -o --output -l --selector
    -c --container -f --filename -k --kustomize --request-timeout --field-selector -v --sort-by --template
  switches: -A --all-namespaces --insecure-skip-tls-verify
  commands:
    get:
      usage: queries <text>...
      when:
        "secret|secrets|secret/*|secrets/*|secret,*|secrets,*|secrets.*|*,secret|*,secrets|*,secret,*|*,secrets,* -o|--output|--template !-o=name,wide": reveals-credentials
        --raw *secrets*: reveals-credentials
    describe logs top explain events version api-resources api-versions diff wait kustomize completion status projects:
      queries <text>...
    cluster-info: {usage: queries, when: {dump: reads-secrets}}
    whoami: {usage: queries, flags: {-t --show-token: reveals-credentials}}
    auth: {usage: queries <text>..., values: --as --as-group, when: {reconcile: changes-access}}
    config:
      commands:
        view: {usage: inspects, flags: {--raw --flatten: reveals-credentials}}
        current-context get-*: inspects
        use-context use set-context: changes-system
        "*": changes-access
    rollout:
      commands:
        status history: queries <text>...
        restart undo pause resume: changes-infrastructure <text>...
    exec rsh: {usage: changes-infrastructure <text> <command tool elsewhere>...}
    cp: changes-infrastructure <copy tree hosts> <to hosts>
    port-forward: {usage: develops forwards <text>..., values: --address, when: {"--address=* !--address=localhost,127.0.0.1": exposes}}
    proxy: exposes forwards
    create:
      usage: changes-infrastructure <text>...
      flags: {--from-file --from-env-file: <read sent unless:*=* + read sent after:=>}
      when: {token: reveals-credentials, "*rolebinding": changes-access}
    apply replace patch edit set scale autoscale label annotate expose run debug attach taint cordon uncordon drain certificate:
      changes-infrastructure <text>...
    delete:
      usage: changes-infrastructure <text>...
      when:
        "ns|namespace*|pv|pvc|pv/*|pvc/*|ns/*|persistentvolume*|crd*|customresource*|statefulset*|sts|secret*|node*|all|--all|-A": irreversible

kubectx kubens: {usage: inspects <text>, when: {"#1": changes-system}}

stern k9s kubetail: queries <text>...

kustomize kubeseal jsonnet cue ytt: builds

kubeadm: {usage: changes-infrastructure, when: {reset: irreversible, token: reveals-credentials, version: only inspects}}

helm:
  flags: {--dry-run: only queries, --post-renderer: <code bash>}
  values: -n --namespace --kube-context --kubeconfig -f --values --set
  commands:
    list ls status history hist search show inspect version env diff: queries <text>...
    get: {usage: queries <text>..., when: {values|all|manifest: reads-secrets}}
    lint template package create dependency dep verify unittest: builds
    repo pull fetch: installs <text>...
    install upgrade rollback test: changes-infrastructure <text>...
    uninstall delete del un: changes-infrastructure irreversible <text>...
    push: publishes
    plugin: {usage: installs-from-url, when: {list: only inspects}}
    registry: changes-access

helmfile skaffold argocd argo flux istioctl linkerd eksctl kops nomad consul etcdctl talosctl:
  groups: true
  commands:
    get: {like: .lookup, when: {"--prefix /|": reads-secrets}}
    list ls status diff logs version history check analyze describe members health info plan:
      {like: .query, when: {token: reads-secrets}}
    lint template render validate build fmt: builds
    delete del destroy uninstall purge rm reset: changes-infrastructure irreversible <text>...
    apply sync create install upgrade update set put run deploy dev submit scale stop rollback reconcile suspend resume bootstrap drain:
      changes-infrastructure <text>...

terraform tofu terragrunt:
  style: words
  leading: {-chdir: <folder>}
  values: -var -var-file -target -state
  commands:
    fmt validate graph providers version get metadata hclfmt: builds
    init: {usage: builds, flags: {-migrate-state -force-copy: changes-infrastructure}}
    plan: {usage: queries, flags: {-out: <write>}}
    show: {usage: queries, when: {"-json #0": reads-secrets}}
    output: {usage: queries, flags: {-raw -json: reads-secrets}, when: {"*password*|*secret*|*token*|*_key": reads-secrets}}
    console: reads-secrets
    apply: {usage: changes-infrastructure, flags: {-destroy: irreversible}}
    destroy destroy-all: changes-infrastructure irreversible
    import taint untaint refresh force-unlock test apply-all: changes-infrastructure
    state:
      commands:
        list show: queries
        pull: reads-secrets
        mv replace-provider: changes-infrastructure
        rm push: changes-infrastructure irreversible
    workspace:
      commands:
        list show select: queries
        new: changes-infrastructure
        delete: changes-infrastructure irreversible
    run-all run: {like: terraform}
    login logout: changes-access

terraform-docs infracost ansible-lint ansible-doc ansible-inventory ansible-config molecule promtool bicep: builds

pulumi:
  flags: {-C --cwd: <folder>, --show-secrets: reveals-credentials}
  values: -s --stack
  commands:
    preview about version whoami logs: queries
    new install plugin: installs
    up update refresh import cancel: changes-infrastructure
    destroy down: changes-infrastructure irreversible
    stack config state env:
      usage: queries <text>...
      when:
        rm|delete: changes-infrastructure irreversible
        set|init|import|rename|unprotect|move|change-secrets-provider: changes-infrastructure
        open|export: reads-secrets
        get *password*|*secret*|*token*|*key: reveals-credentials

cdk aws-cdk cdktf sam serverless sls sst amplify chalice zappa azd:
  groups: true
  commands:
    synth synthesize build package validate init ls list doctor print local offline get: builds <text>...
    diff info logs status show: queries <text>...
    deploy bootstrap sync push publish up dev invoke update rollback provision import watch: changes-infrastructure <text>...
    destroy delete remove down undeploy: changes-infrastructure irreversible <text>...

packer: {commands: {validate fmt inspect init version: builds, build: changes-infrastructure}}

ansible-playbook ansible-pull:
  usage: changes-infrastructure <text>...
  when: {--syntax-check|--list-*|--check|-C: only queries <text>...}

ansible:
  usage: changes-infrastructure <text>
  flags: {-a --args: <text>, -m --module-name: <text>}
  values: -i --inventory -u -e -l --private-key
  when:
    "-m=ping,setup|--list-hosts": only queries <text>
    "-m=*shell,*command,*raw": <code bash elsewhere of:-a>
    "!-m": <code bash elsewhere of:-a>

ansible-galaxy: {like: .index, usage: installs, when: {publish: publishes}}

salt salt-call puppet chef-client knife pssh pdsh: changes-infrastructure
