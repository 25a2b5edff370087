apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: aspire-server
spec:
  replicas: 2
  podManagementPolicy: Parallel
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: aspire-server}
      containers:
        - name: server
          env:
            - name: ASPIRE_STORE
              valueFrom:
                secretKeyRef: {name: aspire-store, key: url}
