# Clusters, cloud accounts, hosted services and other machines.
verify:
  - name: ask-cluster-change
    effects: [run]
    traits: [changes-infrastructure]
    reason: This changes live infrastructure. Use a plan, a diff or a dry run, and show the user the result.
    catches: ["kubectl rollout restart deployment/web", "terraform apply", "helm upgrade web ./chart"]
    spares: ["kubectl get pods", "terraform plan"]

  - name: ask-service-change
    effects: [run]
    traits: [changes-service]
    reason: This changes a hosted service for everyone who uses it. Propose the change to the user.
    catches: ["gh repo edit --visibility public"]
    spares: ["gh repo view"]

  - name: ask-access-change
    effects: [run]
    traits: [changes-access]
    reason: Logins and permissions are the user's to change. Say what access you need.
    catches: ["gh auth logout"]
    spares: ["gh auth status"]

  - name: ask-remote-change
    effects: [write, delete]
    traits: [remote]
    except: [{paths: ["$TMP/**"]}]
    reason: This changes files on another machine or in a container. Change them in the project and deploy that.
    catches: ["ssh web.example.com 'rm /srv/app/config.ini'"]
    spares: ["ssh web.example.com 'cat /srv/app/config.ini'"]
