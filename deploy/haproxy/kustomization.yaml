# Lets deploy/kubernetes/replicated use haproxy.cfg.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: aspire-haproxy
    files: [haproxy.cfg]
