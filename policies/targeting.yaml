# The options that say where a command acts. Each takes a value, and means the same wherever it stands.
# So the pattern `kubectl -n staging delete **` also covers `kubectl delete pod web --namespace=staging`.
kubectl: &kubernetes [[-n, --namespace], [--context], [--kubeconfig], [--cluster], [--server]]
oc: *kubernetes
flux: *kubernetes
helm: [[-n, --namespace], [--kube-context], [--kubeconfig]]
aws: [[--profile], [--region], [--endpoint-url]]
gcloud: [[--project], [--account], [--configuration]]
az: [[--subscription], [-g, --resource-group]]
gh: &forge [[-R, --repo]]
glab: *forge
heroku: &app [[-a, --app]]
fly: *app
flyctl: *app
pulumi: [[-s, --stack]]
psql: [[-h, --host], [-p, --port], [-d, --dbname], [-U, --username]]
mysql: [[-h, --host], [-P, --port], [-D, --database], [-u, --user]]
