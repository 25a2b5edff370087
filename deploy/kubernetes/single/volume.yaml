apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: aspire-server
spec:
  template:
    spec:
      containers:
        - name: server
          volumeMounts:
            - {name: sessions, mountPath: /var/lib/aspire}
  volumeClaimTemplates:
    - metadata: {name: sessions}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
