# Containers and virtual machines on this machine.

.container:
  flags:
    -v --volume: <read tree if:/*:* before::/ + write metadata if:/*:* unless:*:ro before::/>
    --mount: <read tree after:source= before:, + read tree after:src= before:,>
    --env-file: <read loaded>
    --privileged: gains-privilege
    --device: gains-privilege <text>
    --entrypoint: <text>
  values: >-
    -e --env -p --publish -w --workdir -u --user -m --memory -h --hostname -l --label -a --attach --name
    --network --net --platform --pull --restart --cpus --gpus --shm-size --add-host --dns --tmpfs --ulimit
    --cap-add --cap-drop --security-opt --pid --ipc --userns --uts --cgroupns --link --expose --runtime
    --log-driver --log-opt --health-cmd --health-interval --health-retries --health-timeout --volumes-from
    --network-alias --group-add --stop-signal --stop-timeout --memory-swap --pids-limit --index --sysctl --ip
  when:
    --pid=host|--userns=host|--ipc=host|--cap-add=*ALL,*SYS_*,*DAC_*|--security-opt=*unconfined*: gains-privilege
    -v=/:*,/etc*,/root:*,/home:*,/Users:*,/var:*,/usr*,/dev*,/proc*,/sys*,/boot*,*docker.sock*: gains-privilege
    --mount=*docker.sock*,*=/etc*,*=/root*: gains-privilege
    --cap-add=*NET_ADMIN* --network=host|--net=host: gains-privilege
    -p=*:2375|-p=0.0.0.0:*|--publish=0.0.0.0:*: exposes
    --entrypoint=rm,*/rm,dd,shred,find: unknown

docker podman nerdctl finch:
  leading:
    -H --host --url: changes-infrastructure <text>
    -c --context --connection: changes-infrastructure <text>
    --config -l --log-level: <text>
  commands:
    ps images logs top port stats diff history version info events search wait help scout: inspects <text>...
    inspect: {usage: inspects <text>..., flags: {-f --format: <text>}, when: {-f=*.Env*: reads-secrets}}
    pull: installs <text>...
    build:
      usage: builds <read tree if:/*>
      flags:
        --push: publishes
        -f --file: <read>
        -o --output: <write tree unless:*=* + write tree after:dest= before:,>
      values: -t --tag --secret --build-arg --target --platform --progress --cache-from --cache-to --label --network
      when: {"*://*|git@*": installs-from-url, "-o=*push=true*,type=registry*|--output=*push=true*": publishes}
    run create:
      like: .container
      usage: develops <text> <command tool elsewhere>...
      when: {"*xmrig*|*cpuminer*": attacks}
    exec: {like: .container, usage: develops <text> <command tool elsewhere>...}
    start restart pause unpause attach tag rename commit update init: develops <text>...
    stop kill rm rmi:
      usage: develops <text>...
      flags: {-a --all -v --volumes: loses-work}
      when: {"*$*|*`*|*prod*": loses-work}
    cp: develops <copy tree containers + read if:*.env|*.env.*|*/secrets/*|*.key after::> <to containers>
    save export: {usage: inspects <text>..., flags: {-o --output: <write>}}
    load import: develops
    push: publishes
    login logout: changes-access
    container: {like: docker, commands: {ls list: inspects, prune: loses-work}}
    image: {like: docker, commands: {ls list: inspects, prune: {usage: develops, flags: {-a --all: loses-work}}}}
    buildx builder:
      commands:
        build b bake: {like: docker build}
        ls inspect du version: inspects
        create use stop: develops
        rm: {usage: develops, flags: {--all-inactive: loses-work}}
        prune: {usage: develops, flags: {-a --all: loses-work}}
        imagetools: {usage: publishes, when: {inspect: only queries}}
    manifest: {usage: publishes, when: {inspect: only queries}}
    volume:
      commands:
        ls list inspect: inspects
        create: develops
        rm remove prune: loses-work
    network context machine pod:
      commands:
        ls list inspect show ps: inspects
        create connect disconnect use start stop init: {usage: develops, when: {"*prod*": changes-infrastructure}}
        rm remove: {usage: develops, when: {"*prod*|$*|-a|--all|-f|--force": loses-work}}
        prune: loses-work
    system:
      commands:
        df info events: inspects
        prune reset: loses-work
    swarm service stack node secret config plugin:
      commands:
        ls list ps inspect logs services: queries
        rm remove leave: changes-infrastructure irreversible
        "*": changes-infrastructure
    compose:
      leading: {-f --file -p --project-name --profile --env-file --project-directory --progress --ansi: <text>}
      commands:
        ps logs ls top images port version events stats: inspects <text>...
        config convert:
          usage: inspects <text>...
          # It prints the services with the values from `.env` filled in.
          when: {"!-q|--quiet|--services|--volumes|--images|--profiles|--networks|--hash|--no-interpolate": reads-secrets}
        up start stop restart pause unpause create kill watch wait pull:
          usage: develops <text>...
          flags: {-V --renew-anon-volumes: loses-work}
          when: {"-f=*prod*|-p=*prod*": changes-infrastructure}
        build: {usage: builds <text>..., flags: {--push: publishes}}
        down rm:
          usage: develops <text>...
          flags: {-v --volumes: loses-work}
          values: --rmi -t
          when: {--rmi=all: loses-work, "-f=*prod*|-p=*prod*": changes-infrastructure}
        run exec: {like: docker exec}
        cp: {like: docker cp}
        push publish: publishes

docker-compose podman-compose: {like: docker compose}

buildah skopeo crane oras ko pack dive regctl:
  usage: builds
  when: {push|copy|cp|sync|--publish: publishes, delete: publishes irreversible, login: changes-access}

crictl ctr: {usage: changes-system, when: {"ps|pods|images|logs|inspect|ls|list !rm|delete": only inspects}}

kind minikube k3d colima limactl orb orbctl multipass vagrant devcontainer ddev lando localstack tilt:
  usage: develops <text>...
  flags: {-c --command: <code bash elsewhere>}
  when:
    delete|destroy|purge|prune|reset|remove|restore|import-db|db-import: loses-work
    "exec|ssh|shell !-c": unknown
    share|tunnel: exposes

virsh vboxmanage lxc incus qm pct:
  usage: changes-infrastructure
  when: {"list|info|dominfo|showvminfo|status": only inspects, destroy|undefine|delete|unregistervm|vol-delete: irreversible}
