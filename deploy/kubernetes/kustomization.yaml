apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [config.yaml, shield.yaml]
images:
  # Name the image that you built from deploy/Dockerfile and pushed.
  - {name: shield, newName: shield, newTag: 0.1.0}
