# Two replicas behind two HAProxies, on the PostgreSQL that the Secret aspire-store names.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base, ../../haproxy, balancer.yaml]
patches:
  - path: replicas.yaml
  - patch: |
      apiVersion: v1
      kind: Service
      metadata: {name: aspire}
      spec:
        selector: {app.kubernetes.io/name: aspire-balancer}
