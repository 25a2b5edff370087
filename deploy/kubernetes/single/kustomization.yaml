# One server, with SQLite on a volume. Never scale it: each pod would have sessions of its own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
patches:
  - path: volume.yaml
